#include "proxy/migration/clients/health/client_watch.hpp"

#include <fmt/core.h>

#include "rewrite/identity/tenant_keys.hpp"
#include "tests/simulation/app_life.hpp"
#include "tests/unit/support/scene.hpp"

namespace bridge {
namespace {

using std::chrono::minutes;

class Watch : public testing::Test {
 protected:
  // By someone new, at a new address, unless those are given.
  bool log_in(Treatment treatment, Ending ending, std::uint64_t user = 0,
              std::uint64_t address = 0) {
    ++people;
    const std::string_view reason = ending == Ending::succeeded ? "" : name_of(ending);
    return watch.note({treatment, ending, user == 0 ? people : user,
                       address == 0 ? people : address, reason, by_rule},
                      now, counted);
  }
  bool rewritten(Ending ending, std::uint64_t user = 0, std::uint64_t address = 0) {
    return log_in(Treatment::rewritten, ending, user, address);
  }
  void forwarded(Ending ending) { log_in(Treatment::forwarded, ending); }

  // The same people each time.
  unsigned denials_until_noticed() {
    unsigned count = 1;
    while (count < 100 && !rewritten(Ending::refused, count)) ++count;
    return count;
  }

  ClientWatch watch{1};
  CountedFailures counted;
  Time now = test_time;
  std::uint64_t people = 1000;
  bool by_rule = true;
};

}  // namespace

TEST_F(Watch, RetreatsAfterAFewDenialsHoweverLongAllWasWell) {
  for (int i = 0; i < 5000; ++i) rewritten(Ending::succeeded);
  EXPECT_LE(denials_until_noticed(), 12);
  EXPECT_TRUE(watch.health().failing);
  EXPECT_EQ(watch.health().reason, "refused");
}

TEST_F(Watch, EachRetreatIsTwiceAsLongUntilAReload) {
  for (const int length : {10, 20, 40}) {
    EXPECT_LE(denials_until_noticed(), 12);
    EXPECT_EQ(denials_until_noticed(), 100) << "logins in flight start no second retreat";
    EXPECT_EQ(watch.health().retreat_until, now + minutes(length));
    now += minutes(length);
    EXPECT_FALSE(watch.health().is_retreating(now));
  }
  denials_until_noticed();
  watch.start_afresh();
  EXPECT_FALSE(watch.health().is_retreating(now) || watch.health().failing);
  denials_until_noticed();
  EXPECT_EQ(watch.health().retreat_until, now + minutes(10));
}

TEST_F(Watch, WithoutARuleItFailsButDoesNotRetreatAndRecoversBySuccesses) {
  by_rule = false;
  EXPECT_LE(denials_until_noticed(), 12);
  EXPECT_FALSE(watch.health().is_retreating(now));
  EXPECT_EQ(denials_until_noticed(), 100) << "it is logged once";
  for (int i = 0; i < 100; ++i) {
    forwarded(Ending::succeeded);
    rewritten(Ending::succeeded, 7);
  }
  EXPECT_TRUE(watch.health().failing) << "one busy account proves nothing";
  for (int i = 0; i < 12; ++i) rewritten(Ending::succeeded);
  EXPECT_FALSE(watch.health().failing);
}

TEST_F(Watch, OneUserOrOneAddressCountsOnce) {
  for (int i = 0; i < 1000; ++i, now += std::chrono::seconds(1)) {
    forwarded(Ending::succeeded);
    rewritten(Ending::refused, 1);
    rewritten(Ending::failed, 2);
    rewritten(Ending::failed, 0, 3);
  }
  EXPECT_FALSE(watch.health().failing);
}

TEST_F(Watch, WhatAnyoneCanCauseCountsOnlyAgainstForwardedLoginsOfTheSameTime) {
  for (int i = 0; i < 500; ++i) {
    forwarded(Ending::succeeded);
    rewritten(Ending::succeeded);
  }
  watch.start_afresh();
  for (int i = 0; i < 1000; ++i) rewritten(Ending::failed);
  EXPECT_FALSE(watch.health().failing);
  for (int i = 0; i < 30; ++i) {
    forwarded(Ending::succeeded);
    rewritten(Ending::failed);
  }
  EXPECT_TRUE(watch.health().failing);
}

TEST_F(Watch, ABurstBetweenTwoForwardedLoginsIsNotComparedWithThoseBeforeIt) {
  for (int i = 0; i < 500; ++i) forwarded(Ending::succeeded);
  for (int i = 0; i < 20; ++i) {
    rewritten(Ending::succeeded);
    for (int j = 0; j < 9; ++j) forwarded(Ending::succeeded);
  }
  for (int i = 0; i < 1000; ++i) rewritten(Ending::failed);
  EXPECT_FALSE(watch.health().failing);
}

TEST_F(Watch, WhatHitsBothSidesSaysNothing) {
  for (const Ending ending :
       {Ending::succeeded, Ending::refused, Ending::succeeded, Ending::failed}) {
    for (int i = 0; i < 500; ++i) {
      forwarded(ending);
      rewritten(ending);
    }
  }
  EXPECT_FALSE(watch.health().failed_at);
}

TEST(WatchedLogin, TellsWhatTakesARightCredentialFromWhatAnyoneCanCause) {
  const auto ending = [](unsigned status, std::string_view body, std::string_view yaml = "") {
    Scene scene(yaml, {"/oauth/ro", "client_id=app&connection=email&username=u&password=1"});
    const TenantKeys keys{"https://tenant/", {}};
    if (yaml.find("legacy_id_token") != std::string_view::npos) scene.keys_are(&keys);
    const Answer& answer = scene.tenant_says(status, body).answer();
    const auto login = watched_login(scene.call(), answer.action, answer.outcome, answer.reason);
    return login ? fmt::format("{} {}", name_of(login->treatment), name_of(login->ending))
                 : "nothing";
  };
  const auto* const denial = R"({"error":"unauthorized","error_description":"no"})";
  const auto* const blocked = R"({"error":"unauthorized","error_description":"user is blocked"})";
  EXPECT_EQ(ending(200, some_tokens), "rewritten succeeded");
  EXPECT_EQ(ending(401, denial), "rewritten refused");
  EXPECT_EQ(ending(401, denial, "legacy: {mode: observe}"), "forwarded refused");
  EXPECT_EQ(ending(200, R"({"id_token":"x"})",
                   "clients: {app: {secret_file: secret, legacy_id_token: {}}}"),
            "rewritten refused");
  EXPECT_EQ(ending(403, R"({"error":"invalid_grant"})"), "rewritten failed");
  EXPECT_EQ(ending(403, R"({"error":"access_denied"})"), "rewritten failed");
  EXPECT_EQ(ending(503, ""), "rewritten failed");
  EXPECT_EQ(ending(401, blocked), "nothing");
  EXPECT_EQ(ending(401, blocked, "legacy: {mode: observe}"), "nothing");
  EXPECT_EQ(ending(403, R"({"error":"mfa_required"})"), "nothing");
}

TEST(Simulation, OrdinaryLifeBringsNoRetreat) {
  for (const unsigned percent : {1U, 10U, 50U, 90U, 100U}) {
    for (const auto& [logins, days] : {std::pair{10.0, 10U}, {1000.0, 10U}, {50'000.0, 1U}})
      EXPECT_EQ(simulation::live_ordinary_days({logins, percent, percent}, days).retreats, 0);
  }
}

TEST(Simulation, HarmIsFoundSoon) {
  using enum simulation::Harm;
  for (std::uint64_t seed = 0; seed < 10; ++seed) {
    for (const unsigned percent : {10U, 50U}) {
      for (const auto harm : {half_fail_as_wrong_codes, half_are_denied})
        EXPECT_LE(simulation::live_until_retreat({5000, percent, seed}, harm).rewritten_logins,
                  200);
    }
    for (const unsigned percent : {1U, 50U, 90U, 100U})
      EXPECT_LE(simulation::live_until_retreat({5000, percent, seed}, all_are_denied).people_harmed,
                20);
  }
}

}  // namespace bridge
