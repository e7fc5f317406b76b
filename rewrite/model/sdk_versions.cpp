#include "rewrite/model/sdk_versions.hpp"

namespace bridge {
namespace {

constexpr std::string_view conformant = "set the SDK's OIDC Conformant flag";
constexpr std::string_view browser_login =
    "use passwordlessLogin, since the popup's passwordlessVerify still calls /oauth/ro";

constexpr auto upgrades = std::to_array<SdkUpgrade>({
    {"Auth0.Android", "1.20.0", "1.4.0", conformant},
    {"Lock.Android", "2.17.0", "", conformant},
    {"Lock.swift", "2.14.0", "", conformant},
    {"Lock.iOS", "2.14.0", "", conformant, "Lock.swift"},
    {"Auth0.swift", "1.20.0", "1.1.0", "call login(email:code:) or login(phoneNumber:code:)"},
    {"node-auth0", "2.34.0", "2.7.0", "pass otp and realm in place of password and connection"},
    {"auth0-python", "3.17.0", "3.1.1", "call passwordless_login"},
    {"ruby-auth0", "5.11.0", "4.6.0",
     "call exchange_sms_otp_for_tokens or exchange_email_otp_for_tokens"},
    {"auth0-java", "1.23.0", "1.0.0", "call exchangePasswordlessOtp"},
    {"auth0-php", "5.0.0", "", "use the generic token call, as it has no helper for codes"},
    {"react-native-auth0", "2.2.0", "", ""},
    {"auth0.js", "9.0.0", "", "use login for passwords, or passwordlessLogin for codes"},
    {"lock.js", "11.0.0", "", ""},
    {"lock-passwordless.js", "11.0.0", "", browser_login, "Lock"},
});

}  // namespace

std::span<const SdkUpgrade> sdk_upgrades() { return upgrades; }

const SdkUpgrade* find_upgrade(std::string_view sdk_name) {
  const auto* const found = std::ranges::find_if(
      upgrades, [&](const SdkUpgrade& its) { return equals_any_case(its.sdk, sdk_name); });
  return found == upgrades.end() ? nullptr : found;
}

bool lacks_otp_grant(const Sdk& sdk) {
  const SdkUpgrade* const upgrade = find_upgrade(sdk.name);
  if (upgrade == nullptr) return false;
  const auto version = Version::parse(sdk.version);
  return !upgrade->successor.empty() || (version && version < Version::parse(upgrade->otp));
}

}  // namespace bridge
