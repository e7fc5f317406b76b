#include "rewrite/evidence/upgrade_advice.hpp"

#include <array>
#include <optional>
#include <vector>

namespace bridge {
namespace {

// The first versions with the grants that replace /oauth/ro.
struct Upgrade {
  std::string_view sdk;
  std::string_view otp;
  std::string_view password;
  std::string_view and_also;
  // Set if those are versions of another SDK.
  std::string_view successor{};
};

constexpr std::string_view conformant = "set the SDK's OIDC Conformant flag";
constexpr std::string_view browser_login =
    "use passwordlessLogin, since the popup's passwordlessVerify still calls /oauth/ro";

constexpr auto upgrades = std::to_array<Upgrade>({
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
    {"auth0.js", "9.0.0", "", browser_login},
    {"lock.js", "11.0.0", "", browser_login},
    {"lock-passwordless.js", "11.0.0", "", browser_login, "Lock"},
});

// Nothing unless the text starts with a number. A pre-release comes before its release.
std::optional<std::array<unsigned, 4>> parse_version(std::string_view text) {
  if (text.starts_with('v')) text.remove_prefix(1);
  auto rest = take_until(text, '+');
  auto numbers = take_until(rest, '-');
  if (numbers.empty() || !is_digit(numbers.front())) return std::nullopt;
  std::array<unsigned, 4> version{0, 0, 0, rest.empty() ? 1U : 0U};
  for (std::size_t i = 0; i < 3; ++i)
    version.at(i) = parse_number<unsigned>(take_until(numbers, '.')).value_or(0);
  return version;
}

std::string login_advice(const Sdk& sdk) {
  const auto* const upgrade = std::ranges::find_if(
      upgrades, [&](const Upgrade& its) { return equals_any_case(its.sdk, sdk.name); });
  if (upgrade == upgrades.end()) return {};
  const auto version = upgrade->successor.empty() ? parse_version(sdk.version) : std::nullopt;
  const auto has = [&](std::string_view first) {
    return version && version >= parse_version(first);
  };
  const auto then = [&](std::string_view joint) {
    return upgrade->and_also.empty() ? "" : concat({joint, upgrade->and_also});
  };

  if (has(upgrade->otp)) return "the new login call, which this version already has" + then(": ");
  auto advice = concat({upgrade->successor, upgrade->successor.empty() ? "" : " ", upgrade->otp,
                        " or later", then(", and ")});
  if (upgrade->password.empty()) return advice;
  return concat({advice, " (for passwords alone, ",
                 has(upgrade->password) ? "this version" : upgrade->password, " will do)"});
}

}  // namespace

std::string upgrade_advice(const Sdk& sdk, const std::set<std::string>& endpoints) {
  std::vector<std::string> steps;
  if (endpoints.empty() || endpoints.contains("oauth_ro") ||
      endpoints.contains("passwordless_verify")) {
    if (auto login = login_advice(sdk); !login.empty()) steps.push_back(std::move(login));
  }
  constexpr auto replacements = std::to_array<Field>({
      {"tokeninfo", "/userinfo in place of /tokeninfo"},
      {"delegation", "the refresh_token grant in place of /delegation"},
      {"oauth_access_token", "a browser login in place of /oauth/access_token"},
      {"unlink", "the Management API in place of /unlink"},
      {"link_authorize", "/passwordless/start in place of /oauth/authorize"},
  });
  for (const auto& [endpoint, replacement] : replacements) {
    if (endpoints.contains(std::string(endpoint))) steps.emplace_back(replacement);
  }
  return join(steps, "; ");
}

}  // namespace bridge
