#include "proxy/cli/probe.hpp"

#include <fmt/core.h>

#include <random>

#include "proxy/cli/settings_lines.hpp"
#include "proxy/cli/social_probe.hpp"
#include "proxy/cli/store_probe.hpp"
#include "proxy/cli/tenant_option.hpp"
#include "proxy/migration/plan/findings/app.hpp"
#include "proxy/upstream/command_client.hpp"
#include "rewrite/exchange/forwarding.hpp"
#include "rewrite/exchange/grant.hpp"
#include "rewrite/exchange/scope.hpp"
#include "rewrite/exchange/tenant_error.hpp"
#include "rewrite/syntax/form.hpp"
#include "rewrite/syntax/unicode.hpp"

namespace bridge {
namespace {

using enum ProbeLine::Mark;

struct ProbedGrant {
  std::string_view type;
  std::string_view title;
  std::string_view proof_field;
  std::string realm;
};

std::string realm_for_codes(const Policy& policy) {
  const auto& connections = policy.legacy.passwordless_connections;
  return connections.empty() || is_one_of("email", connections) ? "email" : connections[0];
}

std::string realm_for_passwords(const TenantSettings& tenant) {
  if (tenant.strategies) {
    for (const auto& [name, strategy] : *tenant.strategies) {
      if (strategy == "auth0") return name;
    }
  }
  return "Username-Password-Authentication";
}

// A login for a user who cannot exist (RFC 2606): the tenant checks the client first.
Request probe_request(const Policy& policy, const std::string& id, const Client& client,
                      const ProbedGrant& grant) {
  Request request = own_request(policy, "POST", token_path).request;
  request.headers.add("Content-Type", form_type);
  const auto add = [&](std::string_view name, std::string_view value) {
    append_form_field(request.body, name, value);
  };
  add("grant_type", grant.type);
  add("client_id", id);
  if (client.secret) add("client_secret", client.secret->reveal());
  add("realm", grant.realm);
  add("username", fmt::format("probe-{}@oidc-bridge.invalid", std::random_device()()));
  add(grant.proof_field, "000000");
  add("scope", map_scope("", &client).scope);
  if (!client.audience.empty()) add("audience", client.audience);
  return request;
}

// Nothing if the answer leaves the next grant worth trying.
std::optional<ProbeLine> fatal_answer(const TenantError& error, const Client& client) {
  if (error.meaning == Meaning::secret_refused) {
    return ProbeLine{
        failed,
        fmt::format("{}; whether the grant is enabled cannot be learnt until that is mended",
                    client.secret ? "the secret was refused, or the id is unknown"
                                  : "the tenant wants a secret, or the id is unknown")};
  }
  if (error.meaning == Meaning::audience_unknown)
    return ProbeLine{failed, "the tenant does not know the audience " + client.audience};
  if (error.status < 500) return std::nullopt;
  return ProbeLine{failed,
                   fmt::format("the grant and the secret cannot be learnt from the tenant's {} {}",
                               error.status, error.error)};
}

// The config does not say which grant an app uses, so one is enough. `plan` knows.
ProbeLine grants_line(const NameSet& enabled, const NameSet& disabled, const NameSet& unclear,
                      const Client& client) {
  std::vector<std::string> parts;
  if (!enabled.empty()) {
    parts.push_back(
        fmt::format("{}{} enabled, and {}", in_words(enabled), enabled.size() == 1 ? " is" : " are",
                    client.secret ? "the secret was not refused" : "no secret is needed"));
    if (!client.audience.empty()) parts.emplace_back("the audience was not refused");
  }
  if (!disabled.empty()) {
    parts.push_back(
        fmt::format("{}{} not enabled{}", in_words(disabled), disabled.size() == 1 ? " is" : " are",
                    enabled.empty() ? "" : ", which matters only if the app logs in that way"));
  }
  if (!unclear.empty()) parts.push_back(in_words(unclear) + " cannot be learnt");
  if (!enabled.empty()) return {ok, join(parts, "; ")};
  // An app may have social logins alone.
  const auto without_grants = client.social.empty() ? failed : noted;
  return {unclear.empty() ? without_grants : unknown, join(parts, "; ")};
}

class Probe {
 public:
  Probe(const Snapshot& snapshot, const TenantSettings& tenant, std::ostream& out)
      : snapshot_(snapshot), tenant_(tenant), out_(out) {}

  bool run(const std::vector<std::string>& errors) {
    if (snapshot_.tenant_url) connect(Destination::tenant_url);
    if (!connect(Destination::url)) {
      say("discovery and clients", {unknown, "cannot be learnt without a connection"});
      return false;
    }
    discover();
    for (const auto& [id, client] : policy().clients) {
      say(fmt::format("client {}{}", id, client.name.empty() ? "" : " (" + client.name + ")"),
          try_grants(id, client));
      try_social_logins(id, client);
    }
    if (policy().keeps_sessions)
      say("session store", probe_store(snapshot_.settings.sessions.store));
    for (const auto& error : errors) say("Management API", {failed, error});
    for (const auto& [subject, line] : settings_lines(policy(), tenant_)) say(subject, line);
    return passed_;
  }

 private:
  [[nodiscard]] const Policy& policy() const { return snapshot_.settings.policy; }

  void say(std::string_view subject, const ProbeLine& line) {
    constexpr std::array<std::string_view, 4> marks{"ok     ", "note   ", "unknown", "FAILED "};
    out_ << marks.at(static_cast<std::size_t>(line.mark)) << ' '
         << printable(fmt::format("{}: {}", subject, line.text), 1000) << '\n';
    passed_ &= line.mark != failed;
  }

  bool connect(Destination destination) {
    const Target target = snapshot_.target(destination);
    const auto subject = target.origin->url.origin();
    const auto reached = client_.reach(target);
    if (!reached) {
      say(subject, {failed, reached.error()});
      return false;
    }
    const std::optional<Time>& expiry = *reached;
    say(subject, {ok, expiry ? "TLS verified, certificate valid until " + format_time(*expiry)
                             : "connected, without TLS"});
    return true;
  }

  void discover() {
    const Target target = snapshot_.target(Destination::url);
    const auto tenant = client_.tenant_keys(target, policy());
    if (!tenant) {
      say("discovery", {failed, tenant.error()});
      return;
    }
    say("discovery", {ok, "signing keys: " + std::to_string(tenant->keys.size())});
    say("issuer", {ok, tenant->issuer + " (SDKs that check iss must have this as their domain)"});
  }

  ProbeLine try_grants(const std::string& id, const Client& client) {
    const std::array<ProbedGrant, 2> grants{
        {{otp_grant, "the passwordless OTP grant", "otp", realm_for_codes(policy())},
         {password_realm_grant, "the password grant", "password", realm_for_passwords(tenant_)}}};
    const Target target = snapshot_.target(Destination::url);
    NameSet enabled;
    NameSet disabled;
    NameSet unclear;
    for (const ProbedGrant& grant : grants) {
      const Request request = probe_request(policy(), id, client, grant);
      const auto reply = client_.fetch(target, request);
      if (!reply) return {failed, reply.error()};
      const auto error = TenantError::of(*reply);
      if (auto fatal = fatal_answer(error, client)) return std::move(*fatal);
      if (error.meaning == Meaning::wrong_credentials) {
        enabled.emplace(grant.title);
      } else if (error.meaning == Meaning::grant_not_enabled) {
        disabled.emplace(grant.title);
      } else {
        unclear.insert(fmt::format("{} ({} {})", grant.title, error.status, error.error));
      }
    }
    return grants_line(enabled, disabled, unclear, client);
  }

  void try_social_logins(const std::string& id, const Client& client) {
    if (const auto& app = client.social.facebook)
      say("Facebook app " + app->id, probe_facebook_app(client_, snapshot_, *app));
    for (const Provider provider : providers) {
      if (!client.social.has(provider)) continue;
      say(fmt::format("{} logins of {}", title_of(provider), id),
          probe_exchange(client_, snapshot_, id, client, provider));
    }
  }

  const Snapshot& snapshot_;
  const TenantSettings& tenant_;
  std::ostream& out_;
  CommandClient client_;
  bool passed_ = true;
};

}  // namespace

bool probe_tenant(const Snapshot& snapshot, const std::string& token_file, std::ostream& out) {
  std::vector<std::string> errors;
  const TenantSettings tenant = tenant_settings_of(snapshot, token_file, errors);
  return Probe(snapshot, tenant, out).run(errors);
}

}  // namespace bridge
