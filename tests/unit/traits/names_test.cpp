#include "rewrite/traits/names.hpp"

#include <gtest/gtest.h>

#include "rewrite/traits/sampler.hpp"

namespace bridge {

TEST(TraitNames, ThatAppsUseAreKept) {
  for (const auto* name : {"roles", "app_metadata", "clientID", "lastPasswordResetAt", "oauth2",
                           "address_line_2", "isSocial", "terminal_serial", "read:orders",
                           "https://dev-12345678.example.com/claims/roles", "x5c"}) {
    EXPECT_TRUE(may_be_kept(TraitKind::old_claim, name)) << name;
  }
}

TEST(TraitNames, ThatCouldBeDataAreNot) {
  for (const auto* name : {"", "a@example.com", "123456", "otp123456", "+12025550100", "192.0.2.1",
                           "fe80::1:2:3:4", "a b", "a\"b", "Xk9fQ2mZpL", "dGhpcyBpcyBhIHRva2Vu",
                           "abcdefghijklmnopqrstuvwxyz", "https://example.com/5f1a2b3c4d5e"}) {
    EXPECT_FALSE(may_be_kept(TraitKind::scope, name)) << name;
    EXPECT_FALSE(may_be_kept(TraitKind::old_claim, name)) << name;
  }
}

TEST(Sampler, TakesFewCallsOfABusyKindAndAlwaysTheFirstOfANewOne) {
  Sampler sampler;
  const Time start{std::chrono::hours(1000)};
  int taken = 0;
  for (int call = 0; call < 100'000; ++call)
    taken += sampler.takes(1, start + Duration(call / 10)) ? 1 : 0;
  EXPECT_GT(taken, 200);
  EXPECT_LT(taken, 1000);
  const Time end = start + Duration(9999);
  EXPECT_FALSE(sampler.takes(1, end));
  for (std::size_t kind = 2; kind < 40'000; ++kind) ASSERT_TRUE(sampler.takes(kind, end));
}

}  // namespace bridge
