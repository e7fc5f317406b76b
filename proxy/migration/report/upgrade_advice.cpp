#include "proxy/migration/report/upgrade_advice.hpp"

#include <fmt/core.h>

#include <vector>

#include "rewrite/endpoints/table.hpp"
#include "rewrite/model/sdk_versions.hpp"

namespace bridge {
namespace {

std::string login_advice(const Sdk& sdk) {
  const SdkUpgrade* const upgrade = find_upgrade(sdk.name);
  if (upgrade == nullptr) return {};
  const auto version = upgrade->successor.empty() ? Version::parse(sdk.version) : std::nullopt;
  const auto has = [&](std::string_view first) {
    return version && version >= Version::parse(first);
  };
  const auto then = [&](std::string_view joint) {
    return upgrade->and_also.empty() ? "" : fmt::format("{}{}", joint, upgrade->and_also);
  };

  if (has(upgrade->otp)) return "the new login call, which this version already has" + then(": ");
  auto advice = fmt::format("{}{}{} or later{}", upgrade->successor,
                            upgrade->successor.empty() ? "" : " ", upgrade->otp, then(", and "));
  if (upgrade->password.empty()) return advice;
  return fmt::format("{} (for passwords alone, {} will do)", advice,
                     has(upgrade->password) ? "this version" : upgrade->password);
}

}  // namespace

std::string upgrade_advice(const Sdk& sdk, const std::set<std::string>& endpoints) {
  std::vector<std::string> steps;
  bool logs_in = endpoints.empty();
  for (const Endpoint* endpoint : legacy_endpoints()) {
    if (!endpoints.contains(std::string(endpoint->name))) continue;
    logs_in |= endpoint->successor.empty();
    if (!endpoint->successor.empty()) steps.emplace_back(endpoint->successor);
  }
  if (auto login = login_advice(sdk); logs_in && !login.empty())
    steps.insert(steps.begin(), std::move(login));
  return join(steps, "; ");
}

}  // namespace bridge
