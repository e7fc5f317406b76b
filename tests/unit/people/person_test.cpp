#include "proxy/migration/clients/people/person.hpp"

#include <fmt/core.h>

#include "tests/unit/support/scene.hpp"

namespace bridge {
namespace {

constexpr std::string_view observing = "legacy: {mode: observe}";
const Sent anns_login{"/oauth/ro", "client_id=app&connection=email&username=Ann@x.io&password=1"};

std::string tokens_with(std::string_view claims) {
  return fmt::format(R"({{"access_token":"a","id_token":"{}"}})", hs256_token(claims));
}

std::optional<Person> person_after(std::string_view yaml, const Sent& sent, unsigned status,
                                   std::string_view body) {
  Scene scene(yaml, sent);
  scene.tenant_says(status, body);
  return person_of(scene.call(), scene.answer());
}

std::string id_in(std::string_view claims) {
  return person_after("", anns_login, 200, tokens_with(claims)).value_or(Person()).user_id;
}

}  // namespace

TEST(Person, IsTheTokensOwnSubject) {
  EXPECT_EQ(id_in(R"({"name":"sub","sub":"email|1"})"), "email|1");
  EXPECT_EQ(id_in(R"({ "sub" : "email\u007c1" })"), "email|1");
  EXPECT_EQ(id_in(R"({"user_metadata":{"sub":"made up"},"a":["sub"],"sub":"email|1"})"), "email|1");
  EXPECT_EQ(id_in(R"({"name":"\",\"sub\":\"made up\\","sub":"email|1"})"), "email|1");
}

TEST(Person, IsTheUsernameWhereThereIsNoIdTokenAndThatIsNeverAnId) {
  Sent other_case = anns_login;
  other_case.body = "client_id=app&connection=email&username=+ann@X.io&password=2&id_token=" +
                    hs256_token(R"({"sub":"made up"})");
  const auto one = person_after("", anns_login, 200, some_tokens).value_or(Person());
  const auto again = person_after("", other_case, 200, some_tokens).value_or(Person());
  EXPECT_EQ(one.hash, person_hash("ann@x.io"));
  EXPECT_EQ(again.hash, one.hash);
  EXPECT_EQ(one.user_id + again.user_id, "");
}

TEST(Person, IsNobodyUnlessTheTenantTookTheCall) {
  EXPECT_FALSE(person_after("", anns_login, 403, R"({"error":"invalid_grant"})"));
  const Sent jsonp_login{.target = "/oauth/ro?cbx=f&" + anns_login.body, .method = "GET"};
  EXPECT_FALSE(person_after("", jsonp_login, 200, R"(f({"error":"invalid_user_password"}))"));
  EXPECT_EQ(person_after("", jsonp_login, 200, "f(" + tokens_with(R"({"sub":"email|1"})") + ")")
                .value_or(Person())
                .user_id,
            "email|1");
  const Sent precheck{
      "/passwordless/verify", "email=a@x.io&verification_code=1", {{"Origin", "https://a.io"}}};
  EXPECT_FALSE(person_after("", precheck, 404, "Not Found"));
}

TEST(Person, HoldsAnOldRefreshTokenIfAnOldEndpointGaveOrTookOne) {
  const auto holds = [](std::string_view yaml, const Sent& sent, std::string_view body) {
    return person_after(yaml, sent, 200, body).value_or(Person()).holds_old_refresh_token;
  };
  constexpr std::string_view with_refresh = R"({"access_token":"a","refresh_token":"r"})";
  const Sent refresh{"/delegation", "client_id=app&refresh_token=r"};
  EXPECT_TRUE(holds(observing, anns_login, with_refresh));
  EXPECT_TRUE(holds(observing, refresh, tokens_with(R"({"sub":"email|1"})")));
  EXPECT_FALSE(holds(observing, anns_login, some_tokens));
  EXPECT_FALSE(holds("", anns_login, with_refresh));
  EXPECT_FALSE(holds("", refresh, tokens_with(R"({"sub":"email|1"})")));
}

}  // namespace bridge
