// All that is known of one app, and the questions that several findings ask of it.
#pragma once

#include <string>

#include "rewrite/model/policy.hpp"
#include "rewrite/plan/tenant_settings.hpp"

namespace bridge {

struct App {
  std::string id;
  const Policy& policy;
  // Defaults stand in where the config, or the tenant, says nothing of it.
  const Client& client;
  const Application& application;
  const TenantSettings& tenant;
  const Traits& traits;
  Mode mode;
  // `ID.secret` lies beside the config, and holds a secret.
  bool has_secret_file = false;

  [[nodiscard]] bool uses(std::string_view usage) const {
    return traits.has(TraitKind::usage, usage);
  }
  [[nodiscard]] bool calls(std::string_view endpoint) const {
    return traits.has(TraitKind::endpoint, endpoint);
  }
  // Whether a rewrite last went this way, and not the opposite one.
  [[nodiscard]] bool last_result_is(std::string_view result, std::string_view opposite) const;
  // False for what the operator has listed under `not_needed`.
  [[nodiscard]] bool needs(std::string_view name) const;
  [[nodiscard]] NameSet needed(TraitKind kind) const;

  [[nodiscard]] NameSet code_connections() const;
  [[nodiscard]] NameSet password_connections() const;
  [[nodiscard]] bool refreshes() const;
  [[nodiscard]] bool is_confidential() const;
  // Whether the config has its secret, or the planned one will.
  [[nodiscard]] bool secret_is_at_hand() const { return client.secret || has_secret_file; }
  [[nodiscard]] std::string secret_file_name() const { return id + ".secret"; }
  [[nodiscard]] bool had_hs256() const;
};

// "a, b and c". A long list ends in how many more there are.
std::string in_words(const NameSet& names);
std::vector<std::string> as_list(const NameSet& names);

}  // namespace bridge
