// All that is known of one app, and the questions that several findings ask of it.
#pragma once

#include <array>
#include <set>
#include <string>

#include "proxy/migration/clients/health/health.hpp"
#include "proxy/migration/clients/observations/observations.hpp"
#include "proxy/migration/plan/findings/tenant_settings.hpp"
#include "rewrite/endpoints/table.hpp"
#include "rewrite/exchange/grant.hpp"
#include "rewrite/model/not_needed.hpp"
#include "rewrite/model/policy.hpp"

namespace bridge {

// `claim:a and claim:b`, as a step suggests them for `not_needed`.
std::string typed_in_words(NameType type, const NameSet& names);

enum class Counting : std::uint8_t { common_only, everything };

// Whether a grant is still refused. It is `perhaps` if the refused calls may not be the app's own.
enum class Refused : std::uint8_t { no, perhaps, yes };

struct NamedGrant {
  GrantKind kind;
  // As the Management API and the Auth0 Dashboard name it.
  std::string_view type;
  std::string_view title;
};
inline constexpr std::array named_grants{
    NamedGrant{GrantKind::otp, otp_grant, "Passwordless OTP"},
    NamedGrant{GrantKind::password, password_realm_grant, "Password"},
    NamedGrant{GrantKind::mfa, mfa_otp_grant, "MFA"},
    NamedGrant{GrantKind::refresh, "refresh_token", "Refresh Token"}};

struct App {
  // Among all its people. How people log in is also common if half of those who log in do it.
  [[nodiscard]] bool is_common(const Behaviour& behaviour) const;
  [[nodiscard]] bool was_seen_logging_in() const;
  [[nodiscard]] const GrantRecord& record_of(GrantKind grant) const;

  // Each of these sees only the behaviours that `counting` includes.
  [[nodiscard]] bool does(const Behaviour& behaviour) const;
  [[nodiscard]] bool uses(Usage usage) const { return does(Behaviour::of(usage)); }
  [[nodiscard]] bool calls(const Endpoint& endpoint) const { return does(Behaviour::of(endpoint)); }
  [[nodiscard]] NameSet names(BehaviourKind kind) const;
  // The last call that could show the flaw had it.
  [[nodiscard]] bool has(Flaw flaw) const;
  [[nodiscard]] Refused refused(GrantKind grant, Refusal refusal) const;
  // Of any of the grants that a login takes.
  [[nodiscard]] Refused login_refused(Refusal refusal) const;

  [[nodiscard]] bool needs(std::string_view keyword) const {
    return is_needed(client, NameType::keyword, keyword);
  }
  [[nodiscard]] NameSet needed(BehaviourKind kind, NameType type) const;
  // The names in its old tokens or profiles that it needs, including those that the config lists.
  [[nodiscard]] NameSet old_names(Surface surface) const;
  [[nodiscard]] bool has_rewritten_tokens() const {
    return !seen.new_form.algorithms.times.empty();
  }
  // Enough of them were seen to know what they held.
  [[nodiscard]] bool knows_old_tokens() const;

  [[nodiscard]] NameSet code_connections() const;
  [[nodiscard]] NameSet password_connections() const;
  // Whether it sends an MFA code on a connection that takes codes, or on one that takes passwords.
  [[nodiscard]] bool sends_mfa(bool with_codes) const;
  [[nodiscard]] bool uses_grant(GrantKind grant) const;
  // The app is not known to use the grant, but that may be because all those calls fail.
  [[nodiscard]] bool may_use_grant(GrantKind grant) const;
  [[nodiscard]] bool is_confidential() const;
  // Whether the config has its secret, or the planned one will.
  [[nodiscard]] bool secret_is_at_hand() const { return client.secret || has_secret_file; }
  [[nodiscard]] std::string secret_file_name() const { return id + ".secret"; }
  [[nodiscard]] bool had_hs256() const;

  std::string id;
  const Policy& policy;
  // Defaults stand in where the config, or the tenant, says nothing of it.
  const Client& client;
  const Application& application;
  const TenantSettings& tenant;
  const Observations& seen;
  Time now;
  // `ID.secret` lies beside the config, and holds a secret.
  bool has_secret_file = false;
  Health health = Health::unknown;
  // Why its exchanges for kept sessions are paused; or empty.
  std::string exchanges_paused{};
  std::set<Mode> modes{};
  Counting counting = Counting::common_only;
  // The fewest people behind any answer so far, which is how many a finding concerns. With
  // `Counting::everything`, only uncommon behaviours are counted in it.
  mutable std::optional<std::uint64_t> people_concerned{};
};

// "a, b and c". A long list ends in how many more there are.
std::string in_words(const NameSet& names);
std::vector<std::string> as_list(const NameSet& names);

}  // namespace bridge
