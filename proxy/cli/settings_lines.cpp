#include "proxy/cli/settings_lines.hpp"

#include <fmt/core.h>

namespace bridge {
namespace {

std::string describe_application(const Application& application) {
  std::vector<std::string> parts;
  const auto add = [&](const std::optional<bool>& flag, const char* if_true, const char* if_false) {
    if (flag) parts.emplace_back(*flag ? if_true : if_false);
  };
  if (!application.name.empty()) parts.push_back("named " + application.name);
  if (!application.type.empty()) parts.push_back("of type " + application.type);
  add(application.confidential, "confidential", "public");
  if (!application.algorithm.empty()) parts.push_back("signs with " + application.algorithm);
  if (application.grants)
    add(application.grants->contains("refresh_token"), "may refresh", "may not refresh");
  add(application.rotates_refresh_tokens, "rotates refresh tokens, which old apps drop",
      "no rotation");
  add(application.oidc_conformant, "OIDC conformant, so its old endpoints are off",
      "not OIDC conformant");
  add(application.trusts_ip_header, "trusts the IP header", "does not trust the IP header");
  return parts.empty() ? "listed, with no settings shown" : join(parts, ", ");
}

// A token is exchanged by its provider, whatever connection the app names.
std::optional<ProbeLine> social_connection_error(const TenantSettings& tenant,
                                                 std::string_view connection, Provider provider) {
  if (!tenant.strategies) return std::nullopt;
  for (const auto& [name, strategy] : *tenant.strategies) {
    if (equals_any_case(name, connection) && strategy == strategy_of(provider)) return std::nullopt;
  }
  return ProbeLine{ProbeLine::Mark::failed,
                   fmt::format("is in social.{}, but the tenant has no {} connection of that name",
                               name_of(provider), title_of(provider))};
}

}  // namespace

std::vector<std::pair<std::string, ProbeLine>> settings_lines(const Policy& policy,
                                                              const TenantSettings& tenant) {
  using enum ProbeLine::Mark;
  std::vector<std::pair<std::string, ProbeLine>> lines;
  const auto say = [&](std::string subject, ProbeLine line) {
    lines.emplace_back(std::move(subject), std::move(line));
  };
  if (!tenant.switches.empty()) say("legacy switches", {ok, tenant.describe_switches()});
  if (const auto audience = tenant.default_audience.value_or(""); !audience.empty()) {
    say("default audience",
        {noted, audience + ": a login that names none of its scopes may get them all"});
  }
  if (tenant.strategies) {
    for (const auto& [name, strategy] : *tenant.strategies) {
      const bool listed = policy.legacy.is_passwordless(name);
      if (is_passwordless_strategy(strategy) == listed) continue;
      say("connection " + name,
          listed
              ? ProbeLine{failed, "is in legacy.passwordless_connections, but is not passwordless"}
              : ProbeLine{noted, "is passwordless, but is not in legacy.passwordless_connections"});
    }
  }
  for (const auto& [id, client] : policy.clients) {
    for (const auto& [name, provider] : client.social.connections) {
      if (auto error = social_connection_error(tenant, name, provider))
        say(fmt::format("connection {} of {}", name, id), std::move(*error));
    }
  }
  if (!tenant.applications) {
    say("other settings", {unknown,
                           "the MFA and refresh grants, rotation and Trust Token Endpoint IP "
                           "Header cannot be learnt without --tenant-token-file"});
    return lines;
  }
  for (const auto& [id, client] : policy.clients) {
    const Application* const application = tenant.find_application(id);
    say("application " + id, application != nullptr
                                 ? ProbeLine{ok, describe_application(*application)}
                                 : ProbeLine{failed, "the tenant lists none with this id"});
  }
  return lines;
}

}  // namespace bridge
