#include "proxy/migration/report/upgrade_advice.hpp"

#include <gmock/gmock.h>

namespace bridge {
namespace {

std::string for_logins(std::string_view name, std::string_view version) {
  return upgrade_advice(Sdk::named(name, version), {"oauth_ro"});
}

}  // namespace

TEST(UpgradeAdvice, GoesByTheVersionThatTheAppHas) {
  EXPECT_EQ(for_logins("node-auth0", "2.6.0"),
            "2.34.0 or later, and pass otp and realm in place of password and connection (for "
            "passwords alone, 2.7.0 will do)");
  EXPECT_THAT(for_logins("node-auth0", "2.9.1"), testing::EndsWith("this version will do)"));
  EXPECT_EQ(for_logins("Auth0.swift", "1.38.0"),
            "the new login call, which this version already has: call login(email:code:) or "
            "login(phoneNumber:code:)");
  EXPECT_THAT(for_logins("auth0.android", "1.20.0-beta.1"), testing::StartsWith("1.20.0 or later"));
  EXPECT_THAT(for_logins("auth0-python", "unknown"), testing::StartsWith("3.17.0 or later"));
  EXPECT_THAT(for_logins("Lock.iOS", "9.0.0"), testing::StartsWith("Lock.swift 2.14.0 or later"));
  EXPECT_EQ(for_logins("lock.js", "10.7.3"), "11.0.0 or later");
  EXPECT_EQ(for_logins("curl", "8"), "");
}

TEST(UpgradeAdvice, GoesByWhatTheAppStillCalls) {
  EXPECT_EQ(upgrade_advice(Sdk::named("Auth0.swift", "1.0.0"), {"tokeninfo", "delegation"}),
            "/userinfo in place of /tokeninfo; the refresh_token grant in place of /delegation");
}

}  // namespace bridge
