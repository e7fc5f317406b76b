#include <fmt/core.h>

#include "rewrite/modes/decide.hpp"
#include "rewrite/modes/order.hpp"
#include "rewrite/syntax/base64.hpp"
#include "tests/unit/support/scene.hpp"

namespace bridge {
namespace {

std::string rolling_out(std::string_view rules, std::string_view more = "") {
  return fmt::format("legacy: {{mode: observe, rollout: [{}]}}\n{}", rules, more);
}

Fields from_sdk(std::string_view name, std::string_view version) {
  return {
      {"Auth0-Client", base64_encode(Json::object({{"name", name}, {"version", version}}).dump())}};
}

Sent login_of(const std::string& user, const Fields& headers = {}) {
  return {"/oauth/ro", "client_id=app&connection=email&password=1&username=" + user, headers};
}

Sent code_for(const std::string& fields, const Fields& headers = {}) {
  return {"/passwordless/start", "client_id=app&" + fields, headers};
}

std::string ruling(std::string_view yaml, const Sent& sent) {
  const Scene scene(yaml, sent);
  return fmt::format("{} {}", name_of(scene.call().decision.mode),
                     rule_name(scene.call().decision));
}

bool matches(std::string_view conditions, const Sent& sent) {
  return ruling(rolling_out(fmt::format("{{name: it, mode: rewrite, {}}}", conditions)), sent) ==
         "rewrite it";
}

constexpr std::string_view lending =
    "clients: {app: {secret_file: secret, add_secret_for: [10.1.0.1]}}";

}  // namespace

TEST(Rollout, AnAppAndItsVersionAsAReportPrintsThemSelectExactlyThoseCallers) {
  // In order of version within each app.
  const std::vector<std::array<std::string, 3>> apps{
      {"Corner Shop/2.2 (iPhone; iOS 17.1)", "Corner Shop", "2.2"},
      {"Corner%20Shop/2.10 CFNetwork/1490.0.4 Darwin/23.2.0", "Corner Shop", "2.10"},
      {"Corner Shop/3.0", "Corner Shop", "3.0"},
      {"Corner/3.0", "Corner", "3.0"},
      {"Acme/1.0.0-beta", "Acme", "1.0.0-beta"},
      {"Acme/1.0.0-beta.9", "Acme", "1.0.0-beta.9"},
      {"Acme/1.0.0-beta.10", "Acme", "1.0.0-beta.10"},
      {"Acme/1.0.0-rc.1+77", "Acme", "1.0.0-rc.1+77"},
      {"Acme/1.0.0 okhttp/4.9", "Acme", "1.0.0"},
      {"Acme Pro/v5", "Acme Pro", "v5"}};
  for (std::size_t i = 0; i < apps.size(); ++i) {
    const auto& [header, name, version] = apps[i];
    EXPECT_EQ(product_of(header), (Sdk{name, version}));
    auto rule = fmt::format("app: {}, at_least: {}", name, version);
    if (i + 1 < apps.size() && apps[i + 1][1] == name) rule += ", below: " + apps[i + 1][2];
    for (const auto& other : apps)
      EXPECT_EQ(matches(rule, login_of("u", {{"User-Agent", other[0]}})), other[0] == header)
          << rule;
  }
  EXPECT_TRUE(
      matches("app: [Other, acme]", login_of("u", {{"User-Agent", "Acme 3.4 Dalvik/2.1"}})));
  EXPECT_FALSE(matches("app: Acme, below: 9", login_of("u", {{"User-Agent", "Acme"}})));
  EXPECT_TRUE(matches("sdk: auth0.js, at_least: 8", login_of("u", from_sdk("auth0.js", "8.0.0"))));
}

TEST(Rollout, AUserAgentNeverCutsANumberShort) {
  for (const auto& [header, is_matched] : std::map<std::string, bool>{
           {"Acme/5.1", true}, {"Acme/5.1.2", true}, {"Acme/5.1 (x)", true}, {"Acme/5.10", false}})
    EXPECT_EQ(matches("user_agent: Acme/5.1", login_of("u", {{"User-Agent", header}})), is_matched);
}

TEST(Rollout, ABadVersionIsAnErrorWithItsLine) {
  for (const auto& [conditions, error] : std::map<std::string, std::string>{
           {"app: A, below: 1.x", "below must be a version"},
           {"app: A, at_least: 1.0-", "at_least must be a version"},
           {"at_least: 1", "at_least needs sdk or app"},
           {"app: A, sdk: auth0.js, below: 1", "below cannot be the version of both"},
           {"app: A, at_least: 2, below: 2.0", "below must be higher"},
           {"app: A/1.0", "app must be a name alone"}}) {
    EXPECT_THAT(load_yaml(rolling_out("{mode: reject, " + conditions + "}")).errors,
                testing::ElementsAre(testing::HasSubstr("c.yaml:1: legacy.rollout." + error)));
  }
}

TEST(Rollout, TheFirstRuleThatMatchesComesBeforeTheClientsMode) {
  const auto yaml =
      rolling_out("{name: old, sdk: a, mode: reject}, {users_file: staff, mode: rewrite}",
                  "clients: {app: {mode: observe}}");
  EXPECT_EQ(ruling(yaml, login_of("ann@example.com", from_sdk("a", "1"))), "reject old");
  EXPECT_EQ(ruling(yaml, login_of("ann@example.com")), "rewrite legacy.rollout.2");
  EXPECT_EQ(ruling(yaml, login_of("bob@example.com")), "observe clients.mode");
}

TEST(Rollout, ARuleMatchesWhenAllItsConditionsDo) {
  const Sent ann = login_of("ANN@example.com", {{"User-Agent", "Acme/3.4.1 iOS"}});
  const Sent refresh{"/delegation", "client_id=app&refresh_token=r"};
  const Sent profile{"/tokeninfo", "id_token=t"};
  const std::vector<std::tuple<std::string_view, Sent, bool>> cases{
      {"clients: [x, app], endpoints: [oauth_ro], users_file: staff, user_agent: Acme/3.4", ann,
       true},
      {"clients: [x], users_file: staff", ann, false},
      {"endpoints: [delegation]", ann, false},
      {"user_agent: iOS", ann, false},
      {"users_file: staff", login_of("+12025550100"), true},
      {"users_file: staff", refresh, false},
      {"percent: 100", refresh, true},
      {"percent: 100", profile, false},
      {"clients: [app]", profile, false},
      {"sdk: Auth0.Android", ann, false},
      {"from: 2027-01-01, until: 2027-01-02", ann, true},
      {"from: 2027-01-01T00:00:01Z", ann, false},
      {"until: 2027-01-01", ann, false}};
  for (const auto& [conditions, sent, expected] : cases)
    EXPECT_EQ(matches(conditions, sent), expected) << conditions << " " << sent.body;
}

TEST(Rollout, VersionsCompareAsNumbers) {
  const std::map<std::string_view, bool> is_below{
      {"1.9.0", true},   {"1.14", true},     {"v1.2.3", true},           {"1.15.0-beta.1", true},
      {"1.15.0", false}, {"1.15", false},    {"1.15.0+7", false},        {"1.100.0", false},
      {"10.0", false},   {"unknown", false}, {"1.99999999999.0", false}, {"", false}};
  for (const auto& [version, expected] : is_below) {
    EXPECT_EQ(matches("sdk: auth0.android, below: 1.15.0",
                      login_of("u", from_sdk("Auth0.Android", version))),
              expected)
        << version;
  }
}

TEST(Rollout, APercentTakesThePeopleThatRejectPercentWouldAndRefreshesByTheirTokens) {
  const Settings rolled = settings_from(rolling_out("{percent: 25, mode: reject}"));
  const Settings released = settings_from("legacy: {mode: observe, reject_percent: 25}");
  int refreshes = 0;
  for (int i = 0; i < 4000; ++i) {
    const std::string name = "user" + std::to_string(i);
    EXPECT_EQ(decide(rolled.policy, {"oauth_ro", "app", name}, test_time).mode,
              decide(released.policy, {"oauth_ro", "app", name}, test_time).mode);
    const Case refresh{"delegation", "app", "", name};
    refreshes += decide(rolled.policy, refresh, test_time).mode == Mode::reject ? 1 : 0;
    EXPECT_EQ(decide(released.policy, refresh, test_time).mode, Mode::observe);
  }
  EXPECT_NEAR(refreshes, 1000, 100);
}

TEST(Rollout, TheScheduleExemptionsAndThePreviewStillApply) {
  const auto* const sunset = "legacy: {sunset: 2026-01-01, rollout: [{mode: rewrite}]}\n";
  const auto* const exempt = "clients: {app: {exempt_until: 2028-01-01}}";
  EXPECT_EQ(ruling(sunset, login_of("u")), "reject legacy.sunset");
  EXPECT_EQ(ruling(rolling_out("{mode: reject}", exempt), login_of("u")),
            "rewrite clients.exempt_until");
  EXPECT_EQ(ruling(rolling_out("{mode: rewrite}"), login_of("u", {{"Legacy-Preview", "reject"}})),
            "reject Legacy-Preview");
}

TEST(Rollout, ARejectedAppIsToldItsRulesDescription) {
  const Scene scene(rolling_out("{mode: reject, description: Update it.}"), login_of("u"));
  EXPECT_EQ(scene.body()["error_description"].string(), "Update it.");
}

TEST(Rollout, AClientIsShownWithEachModeOfTheCallsThatItMakes) {
  const auto shown = [](std::string_view yaml, const std::set<std::string>& endpoints) {
    return join(mode_names(modes_of(settings_from(yaml).policy, "app", endpoints, test_time).all()),
                " ");
  };
  const auto* const closed = "legacy: {endpoints: {oauth_ro: reject}}";
  EXPECT_EQ(shown(closed, {"passwordless_verify"}), "rewrite");
  EXPECT_EQ(shown(closed, {"oauth_ro", "tokeninfo"}), "rewrite reject");
  EXPECT_EQ(shown(rolling_out("{percent: 1, mode: rewrite}"), {}), "observe rewrite");
  EXPECT_EQ(shown(rolling_out("{percent: 100, mode: rewrite}"), {"oauth_ro"}), "rewrite");
  EXPECT_EQ(shown(rolling_out("{users_file: staff, mode: rewrite}"), {"tokeninfo"}), "observe");
  EXPECT_EQ(shown(rolling_out("{clients: [x], mode: rewrite}, {sdk: a, mode: reject}"), {}),
            "observe reject");
}

TEST(Rollout, APrecheckAndAPreflightServeWhoeverMayFollowThem) {
  const Sent precheck{"/passwordless/verify",
                      "connection=email&email=a@b&verification_code=1",
                      {{"Origin", "https://app"}}};
  const auto* const only_staff =
      "legacy: {mode: reject, rollout: [{clients: [app], users_file: staff, mode: rewrite}]}";
  EXPECT_TRUE(Scene(only_staff, precheck).forwards());
  EXPECT_TRUE(
      Scene(rolling_out("{percent: 5, mode: rewrite, old_endpoints: false}"), precheck).forwards());
  const Sent preflight{
      "/oauth/ro", "", {{"Access-Control-Request-Method", "POST"}}, "::1", "OPTIONS"};
  EXPECT_TRUE(Scene(rolling_out("{endpoints: [unlink], mode: reject}"), preflight).forwards());
  EXPECT_EQ(Scene(rolling_out("{clients: [x], sdk: a, mode: reject}"), preflight).summary(),
            "204 answered success");
}

TEST(Rollout, ACodeRequestGetsTheSecretUnlessThatUsersLoginWouldBeObserved) {
  const auto gets_secret = [](const std::string& yaml, const std::string& fields) {
    return Scene(fmt::format("{}\n{}", yaml, lending), code_for(fields)).carries_secret();
  };
  const auto staff = rolling_out("{users_file: staff, mode: rewrite}");
  EXPECT_TRUE(gets_secret(staff, "connection=email&email=Ann@example.com"));
  EXPECT_TRUE(gets_secret(staff, "connection=sms&phone_number=+12025550100"));
  EXPECT_FALSE(gets_secret(staff, "connection=email&email=bob@example.com"));
  EXPECT_TRUE(gets_secret("legacy: {mode: observe, endpoints: {oauth_ro: rewrite}}", "email=a"));
  EXPECT_FALSE(gets_secret("legacy: {mode: observe, endpoints: {oauth_ro: reject}}", "email=a"));
  EXPECT_FALSE(gets_secret("legacy: {rollout: [{mode: observe}]}", "email=a"));
}

TEST(Rollout, NoCodeIsSentThatCouldNotBeUsed) {
  const auto yaml = rolling_out("{mode: reject, description: Update it.}");
  const auto old = from_sdk("Auth0.Android", "1.19.0");
  for (const auto* fields : {"email=a@b&send=code", "phone_number=%2B1202"}) {
    const Scene scene(yaml, code_for(fields, old));
    EXPECT_EQ(scene.summary(), "410 endpoint_disabled rejected rejected");
    EXPECT_EQ(scene.body()["error_description"].string(), "Update it.");
  }
  for (const Sent& sent :
       {code_for("email=a@b", old), code_for("email=a@b&send=link_android", old),
        code_for("email=a@b&send=code", from_sdk("Auth0.Android", "1.20.0")),
        code_for("email=a@b&send=code", from_sdk("ours", "0.1")), code_for("email=a@b&send=code")})
    EXPECT_TRUE(Scene(yaml, sent).forwards()) << sent.body;
  for (const auto& other : {std::string("legacy: {mode: reject}"),
                            rolling_out("{endpoints: [oauth_ro], mode: reject}")})
    EXPECT_TRUE(Scene(other, code_for("email=a@b&send=code", old)).forwards()) << other;
}

TEST(Rollout, ABadRuleIsAErrorWithItsLine) {
  const std::map<std::string_view, std::string_view> errors{
      {"percent: 5", "mode is required"},
      {"mode: rewrite, precent: 5", "did you mean 'percent'?"},
      {"mode: rewrite, percent: 101", "from 0 to 100"},
      {"mode: rewrite, percent: nan", "from 0 to 100"},
      {"mode: rewrite, percent: ", "has no value"},
      {"mode: rewrite, clients: []", "lists nothing"},
      {"mode: rewrite, clients: 'a,b'", "one client id an item"},
      {"mode: rewrite, endpoints: [oauth-ro]", "did you mean 'oauth_ro'?"},
      {"mode: reject, below: 1.2", "needs sdk"},
      {"mode: reject, sdk: a, below: 1.x", "a version like"},
      {"mode: rewrite, from: 2027-02-01, until: 2027-01-09", "later than from"},
      {"mode: observe, old_endpoints: false", "only with mode: rewrite"},
      {"mode: rewrite, users_file: nobody.txt", "cannot be read"},
      {"mode: rewrite, name: first", "already the name"},
      {"mode: rewrite, name: legacy.brownouts", "already the name"},
      {R"(mode: rewrite, name: "a\u202eb")", "one line"}};
  for (const auto& [rule, error] : errors) {
    EXPECT_THAT(
        load_yaml(
            fmt::format("legacy:\n rollout:\n - {{name: first, sdk: a, mode: reject}}\n - {{{}}}",
                        rule))
            .errors,
        testing::ElementsAre(
            testing::AllOf(testing::HasSubstr("c.yaml:4: "), testing::HasSubstr(error))))
        << rule;
  }
}

TEST(Rollout, ARuleThatCanNeverMatchGetsAWarning) {
  const auto warnings = [](std::string_view first, std::string_view second) {
    auto all =
        load_yaml(rolling_out(fmt::format(
                      "{{name: first, mode: rewrite, {}}}, {{mode: reject, {}}}", first, second)))
            .warnings;
    std::erase_if(all, [](const auto& line) { return line.starts_with("--upstream"); });
    return all;
  };
  const std::vector<std::array<std::string_view, 3>> never{
      {"sdk: a", "until: 2026-01-01", "has passed"},
      {"sdk: a", "percent: 0", "percent is 0"},
      {"sdk: a", "users_file: staff, endpoints: [delegation]", "no call to its endpoints"},
      {"sdk: a", "endpoints: [link_authorize]", "no call to its endpoints"},
      {"", "clients: [a]", "first comes first"},
      {"percent: 10", "percent: 5, clients: [a]", "first comes first"},
      {"sdk: a, below: 2", "sdk: A, below: 1.9", "first comes first"},
      {"user_agent: Acme", "user_agent: Acme/3", "first comes first"},
      {"users_file: staff", "users_file: staff, percent: 5", "first comes first"}};
  for (const auto& [first, second, why] : never)
    EXPECT_THAT(warnings(first, second), testing::ElementsAre(testing::HasSubstr(why))) << second;
  for (const auto& [first, second] : std::vector<Field>{{"percent: 5", "percent: 10"},
                                                        {"percent: 100", "clients: [a]"},
                                                        {"clients: [a]", "clients: [a, b]"},
                                                        {"until: 2027-06-01", "sdk: a"},
                                                        {"from: 2027-06-01", "sdk: a"}})
    EXPECT_THAT(warnings(first, second), testing::IsEmpty()) << first;
}

}  // namespace bridge
