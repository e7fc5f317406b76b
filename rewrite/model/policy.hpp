// The operator's rules for calls: the part of the settings that the protocol needs.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "rewrite/model/keep_sessions.hpp"
#include "rewrite/model/rollout_rule.hpp"
#include "rewrite/model/secret.hpp"
#include "rewrite/model/social.hpp"
#include "rewrite/syntax/address.hpp"
#include "rewrite/syntax/text.hpp"
#include "rewrite/syntax/time.hpp"

namespace bridge {

struct LegacyIdToken {
  Secret signing_key;
  std::string issuer;
};

struct Client {
  // Of its section of the config and its secrets, to tell whether a reload has changed them.
  std::size_t hash = 0;
  std::string name;
  std::optional<Mode> mode;
  std::optional<Time> exempt_until;
  std::optional<Secret> secret;
  Networks add_secret_for;
  bool add_secret_on_refresh = false;
  std::string audience;
  bool all_api_scopes = false;
  std::vector<std::string> api_scopes;
  std::vector<std::string> add_scopes;
  std::vector<std::string> pass_parameters;
  // Names that `plan` and `try` need not count as lost.
  std::vector<std::string> not_needed;
  // What its old tokens and profiles held, for after a restart.
  std::vector<std::string> old_claims;
  // `old_claims` is there, even if it is empty.
  bool records_old_claims = false;
  std::vector<std::string> old_fields;
  std::optional<KeepSessions> keep_sessions;
  std::optional<LegacyIdToken> legacy_id_token;
  std::vector<std::string> link_redirect_uris;
  SocialLogins social;
};

// `Name (id)`, or the id alone.
inline std::string client_title(const std::string& id, const std::string& name) {
  return name.empty() || name == id ? id : name + " (" + id + ")";
}

inline bool has_social_logins(const Client* client) {
  return client != nullptr && !client->social.empty();
}

struct CallerPolicy {
  Networks trusted_proxies;
  std::string address_header = "x-forwarded-for";
  Networks trusted_backends;
};

struct Brownout {
  Time from;
  Time until;
};

struct Rejection {
  unsigned status = 410;
  std::string error = "endpoint_disabled";
  std::string description = "This way of signing in has been retired. Please update the app.";
};

struct LegacyPolicy {
  std::vector<RolloutRule> rollout;
  Mode mode = Mode::rewrite;
  std::map<std::string, Mode, std::less<>> endpoints;
  std::vector<std::string> passwordless_connections{"email", "sms"};
  bool fallback = true;
  bool userinfo = false;
  std::string docs_url;
  std::optional<Time> sunset;
  std::vector<Brownout> brownouts;
  double reject_percent = 0;
  Rejection rejection;
  bool all_paused = false;
  std::set<std::string, std::less<>> paused_clients;

  [[nodiscard]] bool is_paused(std::string_view client_id) const {
    return all_paused || paused_clients.contains(client_id);
  }

  // The connection as the config spells it, or empty if it is not a passwordless one.
  [[nodiscard]] std::string_view listed_connection(std::string_view connection) const {
    for (const auto& listed : passwordless_connections) {
      if (equals_any_case(listed, connection)) return listed;
    }
    return {};
  }
  [[nodiscard]] bool is_passwordless(std::string_view connection) const {
    return !listed_connection(connection).empty();
  }
};

struct Rate {
  unsigned count = 1;
  Duration period = std::chrono::hours(1);
};

NAMED_ENUM(ThrottleScope, credentialed, all, none)

struct ThrottlePolicy {
  ThrottleScope applies_to = ThrottleScope::credentialed;
  Rate starts{50};
  Rate starts_per_recipient{50};
  Rate failures{100};
  unsigned ipv6_prefix = 64;
};

struct CustomDomain {
  Secret api_key;
  std::string client_ip_header;
  // `tenant_url` as tokens spell it; empty if that is not set.
  std::string tenant_issuer;
};

struct Policy {
  CallerPolicy callers;
  LegacyPolicy legacy;
  ThrottlePolicy throttle;
  // `upstream.url`, as a browser on one of its pages would name it.
  std::string upstream_origin;
  std::optional<CustomDomain> custom_domain;
  std::map<std::string, Client, std::less<>> clients;
  // One id for each way in which the config treats a client differently from one that it never
  // names.
  std::vector<std::string> sample_clients;
  bool has_link_login = false;
  bool keeps_sessions = false;
  bool has_social_login = false;
  std::size_t max_body_size = std::size_t{64} * 1024;
  std::size_t max_values = 1000;

  [[nodiscard]] const Client* find_client(std::string_view id) const {
    const auto found = clients.find(id);
    return found == clients.end() ? nullptr : &found->second;
  }
};

}  // namespace bridge
