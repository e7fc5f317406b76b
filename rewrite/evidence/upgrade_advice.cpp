#include "rewrite/evidence/upgrade_advice.hpp"

#include <array>

namespace bridge {
namespace {

struct Upgrade {
  std::string_view sdk;
  std::string_view advice;
};

constexpr std::array<Upgrade, 6> upgrades{{
    {"Auth0.Android", "1.20.0 or later, with the OIDC Conformant flag set"},
    {"Lock.Android", "2.17 or later, with the OIDC Conformant flag set"},
    {"Auth0.swift", "1.20.0 or later, with the OIDC Conformant flag set"},
    {"Lock.swift", "2.14.0 or later, with the OIDC Conformant flag set"},
    {"Lock.iOS", "Lock.swift 2.14.0 or later, with the OIDC Conformant flag set"},
    {"node-auth0", "2.31.0 or later, passing otp in place of password"},
}};

}  // namespace

std::string_view upgrade_advice(std::string_view sdk_name) {
  for (const auto& [sdk, advice] : upgrades) {
    if (equals_any_case(sdk, sdk_name)) return advice;
  }
  return {};
}

}  // namespace bridge
