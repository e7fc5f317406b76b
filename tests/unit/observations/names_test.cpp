#include "rewrite/syntax/names.hpp"

#include <gtest/gtest.h>

#include "proxy/migration/clients/observations/sampler.hpp"

namespace bridge {

TEST(Names, ThatAppsUseAreKept) {
  for (const auto* name : {"roles", "app_metadata", "clientID", "lastPasswordResetAt", "oauth2",
                           "address_line_2", "isSocial", "terminal_serial", "read:orders",
                           "https://dev-12345678.example.com/claims/roles", "x5c"}) {
    EXPECT_TRUE(may_be_kept(NameSource::claim, name)) << name;
  }
}

TEST(Names, ThatCouldBeDataAreNot) {
  for (const auto* name : {"", "a@example.com", "123456", "otp123456", "+12025550100", "192.0.2.1",
                           "fe80::1:2:3:4", "a b", "a\"b", "Xk9fQ2mZpL", "dGhpcyBpcyBhIHRva2Vu",
                           "abcdefghijklmnopqrstuvwxyz", "https://example.com/5f1a2b3c4d5e"}) {
    EXPECT_FALSE(may_be_kept(NameSource::caller, name)) << name;
    EXPECT_FALSE(may_be_kept(NameSource::claim, name)) << name;
  }
}

TEST(Sampler, TakesFewCallsOfABusyKindAndAlwaysTheFirstOfANewOne) {
  Sampler sampler;
  const Time start{std::chrono::hours(1000)};
  int taken = 0;
  for (int call = 0; call < 100'000; ++call)
    taken += sampler.takes(1, 7, start + Duration(call / 10)) ? 1 : 0;
  EXPECT_GT(taken, 200);
  EXPECT_LT(taken, 1000);
  const Time end = start + Duration(9999);
  EXPECT_FALSE(sampler.takes(1, 7, end));
  for (std::size_t kind = 2; kind < 40'000; ++kind) ASSERT_TRUE(sampler.takes(kind, 7, end));
}

TEST(Sampler, LosesNothingFromACountOfPeople) {
  Sampler sampler;
  Sketch all;
  Sketch sampled;
  int taken = 0;
  for (int i = 0; i < 20'000; ++i) {
    const PersonHash person = person_hash(std::to_string(i));
    all.add(person);
    if (!sampler.takes(1, person, Time(std::chrono::hours(1000)))) continue;
    sampled.add(person);
    ++taken;
  }
  EXPECT_EQ(sampled, all);
  EXPECT_LT(taken, 1000);
}

}  // namespace bridge
