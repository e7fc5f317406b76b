// All that is known of one app, and the questions that several findings ask of it.
#pragma once

#include <string>

#include "proxy/migration/clients/health/health.hpp"
#include "proxy/migration/clients/observations/observations.hpp"
#include "proxy/migration/plan/findings/tenant_settings.hpp"
#include "rewrite/endpoints/table.hpp"
#include "rewrite/model/not_needed.hpp"
#include "rewrite/model/policy.hpp"

namespace bridge {

// What a name in `not_needed` is of. A bare name stands for all of these.
enum class NameType : std::uint8_t { keyword, claim, scope, parameter };

bool is_needed(const Client& client, NameType type, std::string_view name);

// `claim:a and claim:b`, as a remedy suggests them for `not_needed`.
std::string typed_in_words(NameType type, const NameSet& names);

enum class Counting : std::uint8_t { usual_ways, all_ways };

// How far a refusal stands, since no success of the same grant has followed it.
enum class Refused : std::uint8_t { no, perhaps, yes };

struct App {
  // Each sees only the ways that are counted.
  [[nodiscard]] bool does(const Way& way) const;
  [[nodiscard]] bool uses(Usage usage) const { return does(Way::of(usage)); }
  [[nodiscard]] bool calls(const Endpoint& endpoint) const { return does(Way::of(endpoint)); }
  [[nodiscard]] NameSet names(WayKind kind) const;
  // Its calls have had the flaw, and have not since been without it.
  [[nodiscard]] bool has(Flaw flaw) const;
  [[nodiscard]] Refused refused(GrantKind grant, Refusal refusal) const;
  // Of any of the grants that a login takes.
  [[nodiscard]] Refused login_refused(Refusal refusal) const;

  [[nodiscard]] bool needs(std::string_view keyword) const {
    return is_needed(client, NameType::keyword, keyword);
  }
  [[nodiscard]] NameSet needed(WayKind kind, NameType type) const;
  // What its old tokens, or its old profiles, held and it needs. The config's record is in it.
  [[nodiscard]] NameSet old_names(Surface surface) const;
  [[nodiscard]] bool has_rewritten_tokens() const {
    return !seen.new_form.algorithms.times.empty();
  }
  // Enough of them were seen to know what they held.
  [[nodiscard]] bool knows_old_tokens() const;

  [[nodiscard]] NameSet code_connections() const;
  [[nodiscard]] NameSet password_connections() const;
  [[nodiscard]] bool uses_grant(GrantKind grant) const;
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
  Counting counting = Counting::usual_ways;
  // The fewest people behind any answer so far, which is how many a finding concerns. When all
  // ways are counted, only the rare ones tell.
  mutable std::optional<std::uint64_t> people_concerned{};
};

// "a, b and c". A long list ends in how many more there are.
std::string in_words(const NameSet& names);
std::vector<std::string> as_list(const NameSet& names);

}  // namespace bridge
