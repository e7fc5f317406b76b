#include "proxy/migration/clients/health/last_logins.hpp"

#include "tests/unit/support/scene.hpp"

namespace bridge {

TEST(LastLogins, AreFailingUntilTwoSucceedOrAnHourHasPassed) {
  LastLogins logins;
  const auto add = [&](int count, Outcome outcome) {
    for (int i = 0; i < count; ++i) logins.add(outcome, "", test_time);
  };
  add(2, Outcome::misconfigured);
  EXPECT_FALSE(logins.are_failing(true, test_time));
  add(8, Outcome::misconfigured);
  add(50, Outcome::rejected);
  EXPECT_TRUE(logins.are_failing(true, test_time));
  EXPECT_FALSE(logins.are_failing(false, test_time)) << "a made-up id fails in that way";
  EXPECT_FALSE(logins.are_failing(true, test_time + std::chrono::minutes(61)));
  add(1, Outcome::success);
  EXPECT_TRUE(logins.are_failing(true, test_time));
  add(1, Outcome::success);
  EXPECT_FALSE(logins.are_failing(true, test_time));
}

}  // namespace bridge
