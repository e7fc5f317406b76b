#include "rewrite/exchange/credentials.hpp"

#include <fmt/core.h>

#include "rewrite/syntax/unicode.hpp"
#include "tests/unit/support/property.hpp"
#include "tests/unit/support/scene.hpp"

namespace bridge {
namespace {

std::string lending(std::string_view more = "", std::string_view network = "10.1.0.0/16") {
  return fmt::format("clients: {{app: {{secret_file: secret, add_secret_for: [{}]{}}}}}\n", network,
                     more);
}

const std::string login_form = "client_id=app&connection=email&username=u&password=1";

bool gets_secret(const Sent& sent, const std::string& yaml = lending()) {
  return Scene(yaml, sent).carries_secret();
}

}  // namespace

static_assert(!std::is_convertible_v<Secret, std::string_view> &&
              !std::is_constructible_v<Json, Secret>);

TEST(Secret, GoesOnLoginsAndStartsFromListedCallersOnly) {
  for (const auto* target : {"/oauth/ro", "/passwordless/verify", "/passwordless/start"}) {
    EXPECT_TRUE(gets_secret({target, login_form})) << target;
    EXPECT_FALSE(gets_secret({target, login_form, {}, "10.2.0.1"})) << target;
    EXPECT_FALSE(gets_secret({target, login_form}, "clients: {app: {secret_file: secret}}"))
        << target;
  }
}

TEST(Secret, NeverGoesOnAPassedThroughGrant) {
  EXPECT_FALSE(gets_secret({"/oauth/token", "client_id=app&grant_type=client_credentials"},
                           lending("", "0.0.0.0/0")));
}

TEST(Secret, IsNotAddedToACallWithACredential) {
  for (const auto* target : {"/oauth/ro", "/passwordless/start"}) {
    EXPECT_FALSE(gets_secret({target, login_form + "&client_secret=own"}));
    EXPECT_FALSE(gets_secret({target, login_form + "&client_assertion=own"}));
  }
  EXPECT_FALSE(gets_secret({"/passwordless/start", login_form, {{"authorization", "basic YTpi"}}}));
  EXPECT_TRUE(gets_secret({"/oauth/ro", login_form, {{"authorization", "Bearer api-token"}}}));
}

TEST(Secret, GoesByTheCallerNotByTheEndUserItNames) {
  const auto yaml = lending() + "callers: {trusted_backends: [10.0.0.0/8]}";
  EXPECT_FALSE(gets_secret(
      {"/oauth/ro", login_form, {{"auth0-forwarded-for", "10.1.0.1"}}, "10.2.0.1"}, yaml));
}

TEST(Secret, IsKeptFromWhatLooksLikeAnUnlistedBalancer) {
  const Sent relayed{"/oauth/ro", login_form, {{"x-forwarded-for", "junk"}}};
  EXPECT_FALSE(gets_secret(relayed));
  EXPECT_FALSE(gets_secret(relayed, lending() + "callers: {trusted_proxies: [10.1.0.1]}"));
  EXPECT_TRUE(gets_secret(relayed, lending("", "0.0.0.0/0")));
}

TEST(Secret, GoesOnARefreshOnlyIfAskedFor) {
  const Sent refresh{"/delegation", "client_id=app&refresh_token=r"};
  EXPECT_FALSE(gets_secret(refresh));
  EXPECT_TRUE(gets_secret(refresh, lending(", add_secret_on_refresh: true")));
}

TEST(Secret, IsNotAddedToStartsWhileObserving) {
  const Sent start{"/passwordless/start", "client_id=app"};
  EXPECT_FALSE(gets_secret(start, lending(", mode: observe")));
  EXPECT_FALSE(gets_secret(start, lending() + "legacy: {mode: observe}"));
  EXPECT_TRUE(gets_secret(start, lending(", mode: rewrite") + "legacy: {mode: observe}"));
  EXPECT_TRUE(gets_secret(start, lending() + "legacy: {mode: reject}"));
}

TEST(Secret, IsNotAddedToAStartThatCouldBeReadAsAnotherClient) {
  const std::string path = "/passwordless/start";
  for (const auto* body : {"client_id=app&client_id=other", "client_id=app&client_id[0]=other",
                           "client_id=app&[client_id]=other", "client_id=app&client_secret[a]=b",
                           R"({"client_id":"app","client\u005fid":"other"})"}) {
    EXPECT_TRUE(Scene(lending(), {path, body}).forwards()) << body;
  }
  EXPECT_FALSE(gets_secret({path + "?client_id=other", "client_id=app"}));
  EXPECT_FALSE(gets_secret({path + "?client_id=app", ""}));
  EXPECT_FALSE(gets_secret({path,
                            R"({"client_id":"app","a":"&client_id=other&"})",
                            {{"content-type", "application/x-www-form-urlencoded"}}}));
}

TEST(Secret, TravelsToTheExactPathWithTheTrueAddress) {
  for (const auto& [spelt, exact] :
       Fields{{"/oauth/token/../../passwordless/start?a=b", "/passwordless/start"},
              {"/OAUTH/ro/", "/oauth/token"}}) {
    const Scene scene(
        lending(), {spelt, login_form + "&client_secret=", {{"auth0-forwarded-for", "6.6.6.6"}}});
    EXPECT_EQ(scene.fields()["client_secret"], test_secret);
    EXPECT_EQ(scene.target(), exact);
    EXPECT_EQ(scene.headers()["auth0-forwarded-for"], "10.1.0.1");
  }
}

TEST(Secret, WhateverTheCallerAddsTheGrantIsOurs) {
  check_property([](const std::string& value) {
    const auto name = *rc::gen::element<std::string>("grant_type", "audience", "scope", "username",
                                                     "redirect_uri");
    Json body =
        json_of(R"({"client_id":"app","connection":"email","username":"u","password":"1"})");
    body.set(name, "x&grant_type=client_credentials&audience=" + printable(value));
    const Scene scene(lending(), {"/oauth/ro", body.dump()});
    RC_ASSERT(scene.fields().size() == 7U &&
              scene.fields()["grant_type"].ends_with("/passwordless/otp"));
  });
}

}  // namespace bridge
