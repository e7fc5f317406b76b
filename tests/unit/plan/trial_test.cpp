#include "proxy/migration/plan/trial.hpp"

#include <fmt/core.h>

#include "tests/unit/support/scene.hpp"

namespace bridge {
namespace {

using Names = std::vector<std::string>;

TrialSide side_with(std::string_view claims, std::string_view profile = "{}") {
  return {.token = IdToken::parse(hs256_token(claims)), .profile = json_of(profile)};
}

struct Tried {
  TrialSide old;
  TrialSide rewritten;
  std::string not_needed{};
  std::string scope = "openid";
};

// Each as `section name`.
Names lost_in(const Tried& tried) {
  const Settings settings =
      settings_from("clients: {app: {name: App, not_needed: [" + tried.not_needed + "]}}");
  const Trial trial{settings.policy, settings.policy.clients.at("app"), tried.scope, tried.old,
                    tried.rewritten};
  Names lost;
  for (const TrialRow& row : compare_readings(trial)) {
    if (row.remark == TrialRow::Remark::lost)
      lost.push_back(fmt::format("{} {}", row.section, row.name));
  }
  EXPECT_EQ(is_success(trial), lost.empty());
  return lost;
}

}  // namespace

TEST(Trial, ANameIsLostIfOnlyTheOldSideHasItAndTheAppNeedsIt) {
  Tried tried{side_with(R"({"roles":[],"plan":"a"})", R"({"team":1})"),
              side_with(R"({"plan":"b","extra":1})")};
  EXPECT_EQ(lost_in(tried), (Names{"ID token roles", "profile team"}));
  tried.not_needed = "'claim:roles', 'parameter:team'";
  EXPECT_EQ(lost_in(tried), Names{"profile team"});
  tried.not_needed = "roles, tokeninfo";
  EXPECT_EQ(lost_in(tried), Names{});
}

TEST(Trial, AnotherSubjectOrIssuerOrAShorterLifeIsALoss) {
  Tried tried{side_with(R"({"iss":"a","sub":"u","iat":0,"exp":3600})"),
              side_with(R"({"iss":"b","sub":"v","iat":0,"exp":3540})")};
  EXPECT_EQ(lost_in(tried), (Names{"ID token (lifetime)", "ID token iss", "ID token sub"}));
  tried.rewritten = side_with(R"({"iss":"a","sub":"u","iat":9,"exp":3600})");
  EXPECT_EQ(lost_in(tried), Names{});
}

TEST(Trial, ARotatedRefreshTokenMattersOnlyToAnAppThatRefreshes) {
  TrialSide refreshing = side_with("{}");
  refreshing.has_refresh_token = true;
  refreshing.refreshed_token = refreshing.token;
  Tried tried{refreshing, refreshing};
  tried.rewritten.rotated = true;
  EXPECT_EQ(lost_in(tried), Names{});
  tried.scope = "openid offline_access";
  EXPECT_EQ(lost_in(tried), Names{"refresh second_refresh"});
}

TEST(Trial, ANameThatCouldBeDataIsCountedButNotShown) {
  EXPECT_EQ(lost_in({side_with(R"({"ann@example.com":1})"), side_with("{}")}),
            Names{"ID token (a name that could be data)"});
}

}  // namespace bridge
