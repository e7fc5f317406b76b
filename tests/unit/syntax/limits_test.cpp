// How many values a call may have, and what an SDK's name may show.
#include <fmt/core.h>

#include "rewrite/model/sdk.hpp"
#include "tests/unit/support/scene.hpp"

namespace bridge {
namespace {

constexpr std::string_view six_values =
    "limits: {value_count: 6}\n"
    "clients: {app: {secret_file: secret, add_secret_for: [10.1.0.1]}, watched: {mode: observe}}";
constexpr std::string_view four_fields = "client_id=app&connection=email&username=u&password=1";

std::string json_login(std::string_view client, std::string_view more) {
  return fmt::format(
      R"({{"client_id":"{}","connection":"email","username":"u","password":"1","x":{}}})", client,
      more);
}

}  // namespace

TEST(Values, ALegacyCallPastTheLimitGets400) {
  const auto form = [](std::string_view more) { return fmt::format("{}{}", four_fields, more); };
  for (const Sent& sent :
       {Sent{"/oauth/ro", form("&&&a&a")}, Sent{"/oauth/ro", json_login("app", "[1]")},
        Sent{"/oauth/ro?a&a&a&a&a&a", form("")}}) {
    EXPECT_EQ(Scene(six_values, sent).target(), "/oauth/token") << sent.body;
  }
  for (const Sent& sent :
       {Sent{"/oauth/ro", form("&a&a&a")}, Sent{"/oauth/ro", json_login("app", "[[{}]]")},
        Sent{"/oauth/ro?a&a&a&a&a&a&a", form("")}, Sent{"/oauth/ro?" + form("&a&a&a")},
        Sent{"/tokeninfo", form("&a&a&a")}}) {
    const Scene scene(six_values, sent);
    EXPECT_EQ(scene.summary(), "400 invalid_request answered invalid_request") << sent.body;
    EXPECT_THAT(scene.answer().reply.body, testing::HasSubstr("more than 6 values"));
  }
}

TEST(Values, AnyOtherCallPassesOnUnreadAndWithoutASecret) {
  const auto many = json_login("app", "[1,2]");
  for (const auto* target : {"/oauth/token", "/passwordless/start"}) {
    const Scene scene(six_values, {target, many});
    EXPECT_TRUE(scene.forwards());
    EXPECT_THAT(scene.call().parameters.all(), testing::IsEmpty());
  }
  EXPECT_TRUE(Scene(six_values, {"/oauth/ro", json_login("watched", "[1,2]")}).forwards());
  EXPECT_TRUE(
      Scene("limits: {value_count: 6}\nlegacy: {mode: observe}", {"/oauth/ro", many}).forwards());
}

TEST(Values, ABuiltRequestMayNotOutgrowTheBodysLimit) {
  const auto with = [](char c) {
    return fmt::format("{}&client_secret={}", four_fields, std::string(65000, c));
  };
  EXPECT_EQ(Scene("", {"/oauth/ro", with('x')}).target(), "/oauth/token");
  EXPECT_EQ(Scene("", {"/oauth/ro", with('!')}).answer().reply.status, 413);
  const Scene start(six_values,
                    {"/passwordless/start", "client_id=app&email=" + std::string(65000, '!')});
  EXPECT_TRUE(start.forwards());
  EXPECT_FALSE(start.call().notes.secret_added);
}

TEST(Secret, AnSdksNameShowsNothingPersonal) {
  for (const auto* text : {"ann@example.com", "App (ann%40example.com)", "+15550100",
                           "555-010-0199", "123456", "eyJhbGciOiJSUzI1NiIsInR5cCI6"}) {
    EXPECT_EQ(Sdk::named(text, text), (Sdk{"other", "other"})) << text;
  }
  EXPECT_EQ(Sdk::named("@auth0/auth0-react", "2.0.0-20190101.3"),
            (Sdk{"@auth0/auth0-react", "2.0.0-20190101.3"}));
}

}  // namespace bridge
