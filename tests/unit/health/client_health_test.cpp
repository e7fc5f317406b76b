#include "proxy/migration/clients/health/client_health.hpp"

#include "tests/simulation/app_life.hpp"
#include "tests/unit/support/scene.hpp"

namespace bridge {
namespace {

using std::chrono::minutes;

class ClientHealthTest : public testing::Test {
 protected:
  // A call that the config would rewrite, by someone new at a new address unless those are given.
  Treatment call(Ending if_rewritten, Ending if_forwarded = Ending::succeeded,
                 std::uint64_t person = 0, std::uint64_t address = 0) {
    ++people;
    Attempt attempt{kind,
                    connection,
                    false,
                    person == 0 ? people : person,
                    address == 0 ? people : address,
                    may_roll_back};
    const Steering steering = health.steer(attempt, now, memory);
    const bool is_forwarded =
        steering.forwards && kind != AttemptKind::renewal && !old_endpoint_is_off;
    attempt.check_group = steering.check_group;
    attempt.side = is_forwarded ? Treatment::forwarded : Treatment::rewritten;
    attempt.ending = is_forwarded ? if_forwarded : if_rewritten;
    attempt.reason = name_of(attempt.ending);
    news += health.note(attempt, now, memory) ? 1U : 0U;
    return attempt.side;
  }

  // Gives how many were rewritten.
  unsigned crowd(unsigned count, Ending if_rewritten, Ending if_forwarded = Ending::succeeded) {
    unsigned rewritten = 0;
    for (unsigned i = 0; i < count; ++i)
      rewritten += call(if_rewritten, if_forwarded) == Treatment::rewritten ? 1U : 0U;
    return rewritten;
  }

  [[nodiscard]] HealthStatus status() const { return health.status(now); }

  ClientHealth health;
  HealthMemory memory{1};
  Time now = test_time;
  std::uint64_t people = 1000;
  unsigned news = 0;
  AttemptKind kind = AttemptKind::login;
  std::string_view connection;
  bool may_roll_back = true;
  bool old_endpoint_is_off = false;
};

unsigned median_harm(const simulation::Harm& harm, unsigned runs) {
  std::vector<unsigned> counts;
  counts.reserve(runs);
  for (unsigned seed = 0; seed < runs; ++seed)
    counts.push_back(simulation::people_harmed({seed % 2 == 0 ? 1e3 : 1e6, 100, seed}, harm));
  std::ranges::sort(counts);
  return counts[runs / 2];
}

}  // namespace

TEST_F(ClientHealthTest, IsUnknownUntilFivePeopleAreServedAndAgainAfterAChange) {
  for (int i = 0; i < 100; ++i) call(Ending::succeeded, Ending::succeeded, 7);
  crowd(3, Ending::succeeded);
  EXPECT_EQ(status().health, Health::unknown);
  crowd(1, Ending::succeeded);
  EXPECT_EQ(status().health, Health::ok);
  health.start_again(now);
  EXPECT_EQ(status().health, Health::unknown);
}

TEST_F(ClientHealthTest, EachRollbackIsTwiceAsLongAndEndsWithACheck) {
  crowd(5000, Ending::succeeded);
  for (const int length : {10, 20, 40}) {
    EXPECT_LE(crowd(200, Ending::failed), 20U);
    EXPECT_EQ(status().rollback_until, now + minutes(length));
    now += minutes(length);
    EXPECT_EQ(status().rollback_until, std::nullopt);
    EXPECT_EQ(status().health, Health::failing);
  }
  EXPECT_EQ(news, 3U);
  const Attempt next{.may_roll_back = true};
  EXPECT_NE(health.steer(next, now, memory).check_group, CheckGroup::none);
  crowd(72, Ending::succeeded);
  EXPECT_EQ(status().health, Health::ok);
  EXPECT_EQ(crowd(50, Ending::succeeded), 50U);
}

TEST_F(ClientHealthTest, DenialsOnBothSidesAreSoonTakenAsUsual) {
  unsigned forwarded = 0;
  for (int i = 1; i <= 3000; ++i) {
    const Ending ending = i % 15 == 0 ? Ending::refused : Ending::succeeded;
    forwarded += call(ending, ending) == Treatment::forwarded ? 1U : 0U;
  }
  EXPECT_EQ(status().health, Health::ok);
  EXPECT_GT(forwarded, 0U);
  EXPECT_LT(forwarded, 100U);
}

TEST_F(ClientHealthTest, AFewDenialsOnBothSidesDoNotExplainManyMoreOnOne) {
  unsigned missed = 0;
  for (int run = 0; run < 100; ++run) {
    health = {};
    for (int i = 0; i < 1000 && status().rollbacks == 0; ++i) {
      const auto lot = memory.random() % 100;
      call(lot < 23 ? Ending::refused : Ending::succeeded,
           lot < 5 ? Ending::refused : Ending::succeeded);
    }
    missed += status().health == Health::ok ? 1U : 0U;
  }
  EXPECT_EQ(missed, 0U);
}

TEST_F(ClientHealthTest, SteadyDenialsAreUsualWhenTheOldEndpointIsOff) {
  old_endpoint_is_off = true;
  unsigned checked = 0;
  for (int i = 0; i < 20'000; ++i, now += minutes(1)) {
    call(memory.random() % 10 == 0 ? Ending::refused : Ending::succeeded);
    checked += i >= 2000 && status().health != Health::ok ? 1U : 0U;
  }
  EXPECT_LT(checked, 1000U);
}

TEST_F(ClientHealthTest, WithNoWayBackDemandsForMfaGetTwoMinutesToBeAnswered) {
  may_roll_back = false;
  const auto fifty = [&](bool answer) {
    for (int i = 0; i < 50; ++i) {
      const Attempt attempt{.person = ++people,
                            .ending = answer ? Ending::succeeded : Ending::refused,
                            .asked_for_mfa = !answer,
                            .answered_mfa = answer};
      news += health.note(attempt, now, memory) ? 1U : 0U;
    }
    now += minutes(1);
  };
  for (const bool answer : {false, true, false, false}) fifty(answer);
  EXPECT_EQ(status().health, Health::ok);
  EXPECT_EQ(news, 0U);
  fifty(false);
  EXPECT_EQ(status().health, Health::failing);
}

TEST_F(ClientHealthTest, AnOfficeIsStillKnownAfterAWeekend) {
  for (int i = 0; i < 50; ++i) call(Ending::succeeded, Ending::succeeded, 0, 3);
  now += std::chrono::days(3);
  for (int i = 0; i < 10; ++i) call(Ending::failed, Ending::succeeded, 0, 3);
  EXPECT_EQ(status().health, Health::checking);
}

TEST_F(ClientHealthTest, WithNoWayBackItFailsOnceMostAreRefusedAndRecoversByPeopleServed) {
  may_roll_back = false;
  for (int i = 0; i < 300; ++i) call(i % 4 == 0 ? Ending::refused : Ending::succeeded);
  EXPECT_EQ(status().health, Health::ok);
  EXPECT_EQ(crowd(12, Ending::refused), 12U);
  EXPECT_EQ(status().health, Health::failing);
  EXPECT_EQ(status().reason, "refused");
  crowd(100, Ending::refused);
  EXPECT_EQ(news, 1U);
  for (int i = 0; i < 100; ++i) call(Ending::succeeded, Ending::succeeded, 7);
  EXPECT_EQ(status().health, Health::failing) << "one busy account proves nothing";
  crowd(5, Ending::succeeded);
  EXPECT_EQ(status().health, Health::ok);
}

TEST_F(ClientHealthTest, WithNoWayBackNewRefusalsAreNotOkForADay) {
  may_roll_back = false;
  crowd(150, Ending::succeeded);
  for (const Health expected : {Health::checking, Health::ok}) {
    for (int i = 0; i < 300; ++i) call(i % 3 == 0 ? Ending::refused : Ending::succeeded);
    EXPECT_EQ(status().health, expected);
    now += std::chrono::days(1);
  }
}

TEST_F(ClientHealthTest, AConnectionThatHasServedNobodyCountsOnlyIfTheOldEndpointKnowsIt) {
  const auto one_in_twelve_on = [&](std::string_view name, Ending if_forwarded) {
    unsigned rewritten = 0;
    for (int i = 0; i < 60; ++i) {
      connection = "email";
      crowd(11, Ending::succeeded);
      connection = name;
      rewritten += crowd(1, Ending::failed, if_forwarded);
    }
    return rewritten;
  };
  one_in_twelve_on("made-up", Ending::failed);
  EXPECT_EQ(status().health, Health::ok);
  EXPECT_LE(one_in_twelve_on("sms-eu", Ending::succeeded), 20U);
  EXPECT_EQ(status().rollbacks, 1U);
}

TEST_F(ClientHealthTest, LoginsLeaveAnOldEndpointThatFailsAndTryItAgainAMinuteLater) {
  kind = AttemptKind::renewal;
  crowd(12, Ending::refused);
  kind = AttemptKind::login;
  EXPECT_EQ(crowd(20, Ending::succeeded, Ending::failed), 0U) << "anyone can cause those";
  EXPECT_EQ(crowd(20, Ending::succeeded, Ending::refused), 15U);
  now += minutes(1);
  EXPECT_EQ(crowd(20, Ending::succeeded), 0U);
}

TEST_F(ClientHealthTest, WithNoWayBackWhatAnyoneCanCauseMustHitAlmostEveryone) {
  may_roll_back = false;
  for (int i = 0; i < 1000; ++i) call(i % 5 == 0 ? Ending::succeeded : Ending::failed);
  EXPECT_EQ(news, 0U);
  crowd(15, Ending::failed);
  EXPECT_EQ(status().health, Health::failing);
}

TEST_F(ClientHealthTest, OnePersonOrOneAddressCountsOnce) {
  crowd(10, Ending::succeeded);
  for (int i = 0; i < 1000; ++i, now += std::chrono::seconds(1)) {
    call(Ending::refused, Ending::succeeded, 1);
    call(Ending::failed, Ending::succeeded, 2);
    call(Ending::failed, Ending::failed, 0, 3);
  }
  EXPECT_EQ(status().health, Health::ok);
}

TEST_F(ClientHealthTest, WithNoWayBackOnePersonWhoKeepsFailingChangesNothing) {
  may_roll_back = false;
  crowd(10, Ending::succeeded);
  for (const Ending ending : {Ending::refused, Ending::failed}) {
    for (int i = 0; i < 100; ++i) call(ending, ending, 1);
    EXPECT_EQ(status().health, Health::ok);
  }
}

TEST_F(ClientHealthTest, AMadeUpConnectionNeverShowsInTheHealth) {
  old_endpoint_is_off = true;
  for (int i = 0; i < 100; ++i) {
    connection = "email";
    crowd(11, Ending::succeeded);
    connection = "made-up";
    call(Ending::failed);
    ASSERT_EQ(status().health, Health::ok) << i;
  }
  EXPECT_EQ(news, 0U);
}

TEST_F(ClientHealthTest, WhatHitsBothSidesEndsTheCheckAndIsNoReasonToSayOk) {
  for (const Ending ending : {Ending::failed, Ending::refused}) {
    crowd(500, Ending::succeeded);
    crowd(500, ending, ending);
    EXPECT_NE(status().health, Health::ok);
  }
  crowd(100, Ending::succeeded);
  EXPECT_EQ(status().health, Health::ok);
  EXPECT_EQ(news, 0U);
}

TEST_F(ClientHealthTest, AFailureJustAfterABotIsStillCaught) {
  crowd(500, Ending::failed, Ending::failed);
  now += minutes(11);
  EXPECT_LE(crowd(300, Ending::failed), 25U);
  EXPECT_TRUE(status().rollback_until);
}

TEST_F(ClientHealthTest, FailingRenewalsRollBackLogins) {
  kind = AttemptKind::renewal;
  crowd(12, Ending::refused);
  EXPECT_TRUE(health.steer({.kind = kind}, now, memory).spares_session);
  kind = AttemptKind::login;
  EXPECT_EQ(crowd(20, Ending::succeeded), 0U);
}

TEST_F(ClientHealthTest, AnOutageThatAlsoFailsForwardedRenewalsIsNoReasonToRollBack) {
  kind = AttemptKind::renewal;
  crowd(100, Ending::succeeded);
  for (int i = 0; i < 100; ++i) {
    // Outside the rule's share, where the old endpoint is asked first.
    may_roll_back = false;
    crowd(4, Ending::failed);
    ++people;
    health.note({.kind = kind,
                 .person = people,
                 .address = people,
                 .side = Treatment::forwarded,
                 .ending = Ending::failed},
                now, memory);
    may_roll_back = true;
    crowd(1, Ending::failed);
  }
  EXPECT_EQ(status().rollbacks, 0U);
}

TEST_F(ClientHealthTest, MadeUpConnectionsLeaveRoomForARealOne) {
  for (int i = 0; i < 100; ++i) {
    const std::string name = "made-up-" + std::to_string(i);
    connection = name;
    call(Ending::failed, Ending::failed);
    connection = "email";
    crowd(20, Ending::succeeded);
  }
  unsigned harmed = 0;
  for (int i = 0; i < 100; ++i) {
    connection = "staff";
    harmed += crowd(1, Ending::refused);
    connection = "email";
    crowd(50, Ending::succeeded);
  }
  EXPECT_LE(harmed, 20U);
}

TEST(Simulation, AFailureOfAnyKindHarmsFewPeople) {
  for (const auto& [share, most] :
       {std::pair(1.0, 20U), std::pair(0.5, 25U), std::pair(0.2, 45U), std::pair(0.05, 130U)})
    EXPECT_LE(median_harm({share}, 15), most) << share;
}

TEST(Simulation, DenialsThatAreThereFromTheStartDoNotBecomeUsual) {
  EXPECT_LE(median_harm({.share = 0.05, .from_the_start = true}, 7), 130U);
}

TEST(Simulation, FewGetNowhereInThreeTriesOverThreeReplicas) {
  for (const bool on_small_connection : {false, true})
    EXPECT_LE(median_harm({1, 3, 3, on_small_connection}, 7), 20U);
}

TEST(Simulation, TyposBotsOutagesAndRightDenialsBringNoRollback) {
  for (const auto& [logins, days] : {std::pair(1e1, 30U), std::pair(1e3, 20U), std::pair(1e5, 1U)})
    EXPECT_EQ(simulation::live_ordinary_days({logins}, days).rollbacks, 0U) << logins;
}

}  // namespace bridge
