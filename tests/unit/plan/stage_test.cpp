#include "proxy/migration/plan/stage.hpp"

#include <gmock/gmock.h>

namespace bridge {
namespace {

std::string told(const Situation& client) {
  const auto [stage, next_step] = standing_of(client);
  return std::string(name_of(stage)) + ": " + next_step;
}

}  // namespace

TEST(Stage, FollowsAClientThroughItsMigration) {
  using testing::StartsWith;
  Situation client{.modes = {Mode::observe}};
  EXPECT_THAT(told(client), StartsWith("unseen: Nothing yet"));
  client.has_called = true;
  EXPECT_THAT(told(client), StartsWith("observed: Run `plan`"));
  client.remedy = "Enable the grant.";
  EXPECT_EQ(told(client), "observed: Enable the grant.");
  client.remedy = "";
  EXPECT_THAT(told(client), StartsWith("observed: Prove it"));
  client.modes.insert(Mode::rewrite);
  EXPECT_THAT(told(client), StartsWith("rolling_out: Raise"));
  client.health = Health::failing;
  EXPECT_THAT(told(client), StartsWith("failing: "));
  client = {
      .modes = {Mode::rewrite, Mode::reject}, .has_called = true, .remedy = "", .is_safe = false};
  EXPECT_THAT(told(client), StartsWith("rewritten: Upgrade the app"));
  client.is_quiet = true;
  EXPECT_THAT(told(client), StartsWith("quiet: Mend the evidence"));
  client.is_safe = true;
  EXPECT_EQ(told(client), "quiet: Reject its legacy calls.");
  client.modes = {Mode::reject};
  EXPECT_THAT(told(client), StartsWith("rejected: Nothing"));
}

}  // namespace bridge
