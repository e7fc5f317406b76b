#include "proxy/migration/plan/stage.hpp"

#include <gmock/gmock.h>

namespace bridge {
namespace {

std::string told(const Situation& client) {
  const Stage stage = stage_of(client);
  const std::string next_step = next_step_of(client).sentence();
  return std::string(name_of(stage)) + ": " + next_step;
}

}  // namespace

TEST(Stage, FollowsAClientThroughItsMigration) {
  using testing::ContainsRegex;
  Situation client{.modes = {Mode::observe}};
  EXPECT_THAT(told(client), ContainsRegex("^unseen: Not known yet"));
  client.has_called = true;
  EXPECT_THAT(told(client), ContainsRegex("^observed: .*Run: `oidc-bridge plan --config"));
  client.remedy = "Enable the grant.";
  EXPECT_EQ(told(client), "observed: Enable the grant.");
  client.remedy = "";
  EXPECT_THAT(told(client), ContainsRegex("^observed: The app is ready.*add a rollout rule"));
  client.modes.insert(Mode::rewrite);
  EXPECT_THAT(told(client), ContainsRegex("^rolling_out: .*Raise"));
  client.health = Health::failing;
  EXPECT_THAT(told(client), ContainsRegex("^failing: "));
  client = {
      .modes = {Mode::rewrite, Mode::reject}, .has_called = true, .remedy = "", .is_safe = false};
  EXPECT_THAT(told(client), ContainsRegex("^rewritten: .*Upgrade the app"));
  client.is_quiet = true;
  EXPECT_THAT(told(client), ContainsRegex("^quiet: .*Close the gaps"));
  client.is_safe = true;
  EXPECT_THAT(told(client), ContainsRegex("^quiet: .*Reject its legacy calls"));
  client.modes = {Mode::reject};
  EXPECT_THAT(told(client), ContainsRegex("^rejected: All of the app's legacy calls are rejected"));
}

}  // namespace bridge
