#include "rewrite/model/sdk_versions.hpp"

#include <limits>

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

std::optional<Version> Version::parse(std::string_view text) {
  if (starts_with_any_case(text, "v")) text.remove_prefix(1);
  if (text.empty() || !is_digit(text.front())) return std::nullopt;
  Version version;
  for (unsigned& number : version.numbers) {
    const auto [end, fault] = std::from_chars(text.begin(), text.end(), number);
    if (fault == std::errc::result_out_of_range) number = std::numeric_limits<unsigned>::max();
    text = {end, text.end()};
    if (!text.starts_with('.')) break;
    text.remove_prefix(1);
  }
  version.is_release = !text.starts_with('-');
  return version;
}

std::string Version::to_string() const {
  std::vector<std::string> parts;
  parts.reserve(numbers.size());
  for (const unsigned number : numbers) parts.push_back(std::to_string(number));
  if (numbers.back() == 0) parts.pop_back();
  return join(parts, ".");
}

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
