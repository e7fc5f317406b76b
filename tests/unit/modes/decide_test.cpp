#include "rewrite/modes/decide.hpp"

#include <fmt/core.h>

#include "tests/unit/support/property.hpp"
#include "tests/unit/support/scene.hpp"

namespace bridge {

TEST(Retirement, TheFirstRuleThatHoldsDecides) {
  const Settings settings = settings_from(R"(
legacy:
  mode: observe
  endpoints: {delegation: reject}
  sunset: 2027-06-01
  brownouts: [{from: 2027-05-01, until: 2027-05-02}, {from: 2027-05-02, until: 2027-05-03}, {from: 2027-05-31, until: 2027-06-02}]
clients:
  ahead: {mode: rewrite}
  vip: {exempt_until: 2027-09-01})");
  const auto decided = [&](std::string_view client, std::string_view endpoint,
                           std::string_view at) {
    const Decision made = decide(settings.policy, {endpoint, client}, time_of(at));
    return fmt::format("{} {}{}", name_of(made.mode), name_of(made.rule),
                       made.retry_at ? " " + format_time(*made.retry_at) : "");
  };
  EXPECT_EQ(decided("any", "oauth_ro", "2027-04-30T23:59:59Z"), "observe legacy.mode");
  EXPECT_EQ(decided("any", "delegation", "2027-05-01"), "reject legacy.endpoints");
  EXPECT_EQ(decided("ahead", "delegation", "2027-01-01"), "rewrite clients.mode");
  EXPECT_EQ(decided("ahead", "oauth_ro", "2027-05-01"),
            "reject legacy.brownouts 2027-05-03T00:00:00Z");
  EXPECT_EQ(decided("ahead", "oauth_ro", "2027-05-03"), "rewrite clients.mode");
  EXPECT_EQ(decided("ahead", "oauth_ro", "2027-05-31"), "reject legacy.brownouts");
  EXPECT_EQ(decided("ahead", "oauth_ro", "2027-06-01"), "reject legacy.sunset");
  EXPECT_EQ(decided("vip", "oauth_ro", "2027-06-01"), "observe clients.exempt_until");
  EXPECT_EQ(decided("vip", "delegation", "2027-01-01"), "rewrite clients.exempt_until");
  EXPECT_EQ(decided("vip", "oauth_ro", "2027-09-01"), "reject legacy.sunset");
}

namespace {

bool is_rejected_at(double percent, std::string_view user) {
  Policy policy;
  policy.legacy.reject_percent = percent;
  return decide(policy, {"oauth_ro", "app", user}, test_time).mode == Mode::reject;
}

}  // namespace

TEST(Retirement, RaisingTheShareOnlyAddsUsers) {
  check_property([](const std::string& user) {
    const int low = *rc::gen::inRange(0, 101);
    RC_ASSERT(!is_rejected_at(low, user) ||
              is_rejected_at(*rc::gen::inRange(low, 101), lower(user)));
    RC_ASSERT(is_rejected_at(100, user) == !user.empty());
  });
}

// Replicas of two releases run side by side in an upgrade, and must reject the same users.
TEST(Retirement, TheShareIsEvenAndNeverChanges) {
  int rejected = 0;
  for (int i = 0; i < 10000; ++i)
    rejected += is_rejected_at(25, "user" + std::to_string(i)) ? 1 : 0;
  EXPECT_EQ(rejected, 2510);
}

TEST(SampleClients, ACallThatNamesNoClientIsDecidedOnceForEachKindOfClient) {
  std::string yaml = "clients: {own: {mode: reject}, plain: {}}\nlegacy:\n  rollout:\n";
  for (int rule = 0; rule < 3; ++rule) {
    yaml += "  - {mode: rewrite, clients: [shared";
    for (int id = 0; id < 1000; ++id) yaml += ", c" + std::to_string((1000 * (rule + 1)) + id);
    yaml += "]}\n";
  }
  EXPECT_THAT(settings_from(yaml).policy.sample_clients,
              testing::ElementsAre("c1000", "c2000", "c3000", "own"));
}

}  // namespace bridge
