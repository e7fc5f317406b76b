// Which versions of Auth0's SDKs first had the new grants.
#pragma once

#include <array>
#include <compare>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "rewrite/model/sdk.hpp"
#include "rewrite/model/version.hpp"

namespace bridge {

struct SdkUpgrade {
  std::string_view sdk;
  // The first versions with the grants that replace /oauth/ro.
  std::string_view otp;
  std::string_view password;
  std::string_view and_also;
  // Set if those are versions of another SDK.
  std::string_view successor{};
};

std::span<const SdkUpgrade> sdk_upgrades();

// Null for an SDK that is not known.
const SdkUpgrade* find_upgrade(std::string_view sdk_name);

// False unless that is certain.
bool lacks_otp_grant(const Sdk& sdk);

}  // namespace bridge
