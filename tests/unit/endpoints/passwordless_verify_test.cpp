#include "tests/unit/support/scene.hpp"

namespace bridge {
namespace {

Sent precheck(const Fields& headers = {{"origin", "https://app.example.com"}}) {
  return {"/passwordless/verify", R"({"connection":"email","email":"u","verification_code":"1"})",
          headers};
}

}  // namespace

TEST(PasswordlessVerify, TheDocumentedFormIsAlwaysAnOtpGrant) {
  const Scene scene(
      "", {"/passwordless/verify", "client_id=app&connection=custom-sms&username=u&password=1"});
  EXPECT_EQ(scene.fields()["otp"], "1");
  EXPECT_EQ(scene.fields()["realm"], "custom-sms");
}

TEST(PasswordlessVerify, ThePrecheckNeverSpendsTheCode) {
  EXPECT_TRUE(Scene("", precheck()).forwards());
  EXPECT_EQ(Scene("", precheck()).tenant_says(404, "").summary(), "200 answered success");
  EXPECT_EQ(
      Scene("", precheck()).tenant_says(400, R"({"error":"invalid_user_password"})").summary(),
      "400 invalid_user_password forwarded wrong_credentials");
  EXPECT_EQ(Scene("legacy: {mode: observe}", precheck()).tenant_says(404, "").summary(),
            "404 forwarded invalid_request");
}

TEST(PasswordlessVerify, OnlyAuth0JsIsToldThatAnUncheckedCodeIsFine) {
  const auto status = [](const Sent& sent) {
    return Scene("", sent).tenant_says(404, "").answer().reply.status;
  };
  // {"name":"auth0.js"} and {"name":"node-auth0"}
  EXPECT_EQ(status(precheck({{"auth0-client", "eyJuYW1lIjoiYXV0aDAuanMifQ"}})), 200);
  EXPECT_EQ(status(precheck({{"auth0-client", "eyJuYW1lIjoibm9kZS1hdXRoMCJ9"}})), 404);
  EXPECT_EQ(status(precheck({{"user-agent", "curl"}})), 404);
  EXPECT_EQ(status(precheck({{"origin", "https://a"}, {"authorization", "Bearer t"}})), 404);
  EXPECT_EQ(status({"/passwordless/verify",
                    "verification_code=1&client_secret=s",
                    {{"origin", "https://a"}}}),
            404);
}

TEST(PasswordlessVerify, ThePrecheckIsRejectedOnlyIfEveryClientWouldBe) {
  const std::string rejecting = "legacy: {mode: reject}\nclients: {a: {}, b: {";
  EXPECT_EQ(Scene(rejecting + "}}", precheck()).summary(),
            "410 endpoint_disabled rejected rejected");
  EXPECT_TRUE(Scene(rejecting + "mode: observe}}", precheck()).forwards());
  EXPECT_EQ(
      Scene(rejecting + "exempt_until: 2028-01-01}}", precheck()).tenant_says(404, "").summary(),
      "200 answered success");
}

TEST(PasswordlessVerify, APasswordPastTheLimitOnValuesMakesNoPrecheck) {
  const Scene scene("legacy: {mode: reject}\nlimits: {value_count: 1}",
                    {"/passwordless/verify",
                     "verification_code=1&password=1",
                     {{"sec-fetch-site", "same-origin"}}});
  EXPECT_EQ(scene.summary(), "410 endpoint_disabled rejected rejected");
}

TEST(PasswordlessVerify, TheHostedPageIsNotLegacy) {
  const auto route = [](const Fields& headers) {
    return Scene("legacy: {mode: reject}", precheck(headers)).call().route;
  };
  EXPECT_EQ(route({{"host", "Login.example.com:443"}, {"origin", "https://login.example.com"}}),
            Route::pass);
  EXPECT_EQ(route({{"host", "10.0.0.7:8080"}, {"origin", "https://tenant.example.com"}}),
            Route::pass);
  const Fields behind_balancers{{"x-forwarded-host", "login.example.com, edge.internal"},
                                {"x-original-host", "login.example.com:443"},
                                {"forwarded", R"(for=192.0.2.1;host="login.example.com")"},
                                {"sec-fetch-site", "same-origin"},
                                {"referer", "https://login.example.com/login?state=s&client=app"}};
  for (const auto& [name, value] : behind_balancers) {
    EXPECT_EQ(
        route({{"host", "10.0.0.7:8080"}, {"origin", "https://login.example.com"}, {name, value}}),
        Route::pass)
        << name;
  }
  EXPECT_EQ(route({{"x-forwarded-host", "login.example.com"},
                   {"origin", "https://app.example.com"},
                   {"referer", "https://app.example.com/login"},
                   {"sec-fetch-site", "same-site"}}),
            Route::legacy);
  // {"name":"auth0.js-ulp"}
  EXPECT_EQ(route({{"auth0-client", "eyJuYW1lIjoiYXV0aDAuanMtdWxwIn0"}}), Route::pass);
  EXPECT_EQ(route({{"host", "login.example.com"}, {"origin", "https://app.example.com"}}),
            Route::legacy);
}

}  // namespace bridge
