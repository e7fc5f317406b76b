#include <fmt/core.h>

#include "rewrite/exchange/grant.hpp"
#include "tests/unit/support/scene.hpp"

namespace bridge {
namespace {

const Sent code_login{"/oauth/ro", "client_id=app&connection=email&username=u&password=1"};
constexpr std::string_view grant_not_enabled = R"({"error":"unauthorized_client"})";

}  // namespace

TEST(OauthRo, BuildsTheOtpGrantFromAnAllowList) {
  const Scene scene("clients: {app: {audience: api, add_scopes: ['read:x']}}",
                    {"/oauth/ro?a=b",
                     "client_id=app&realm=SMS&username=+15555550100&otp=+012345+&grant_type="
                     "hunter2&audience=mine&device=d",
                     {{"origin", "o"},
                      {"cookie", "c"},
                      {"traceparent", "t"},
                      {"authorization", "Bearer x"},
                      {"accept-encoding", "gzip"}}});
  EXPECT_EQ(scene.target(), "/oauth/token");
  EXPECT_EQ(scene.fields(), (Fields{{"grant_type", std::string(otp_grant)},
                                    {"client_id", "app"},
                                    {"username", "+15555550100"},
                                    {"otp", "012345"},
                                    {"realm", "sms"},
                                    {"scope", "openid read:x"},
                                    {"audience", "api"}}));
  EXPECT_EQ(scene.headers(), (Fields{{"content-type", std::string(form_type)},
                                     {"origin", "o"},
                                     {"cookie", "c"},
                                     {"traceparent", "t"},
                                     {"via", "1.1 oidc-bridge"},
                                     {"x-forwarded-for", "10.1.0.1"},
                                     {"auth0-forwarded-for", "10.1.0.1"}}));
}

TEST(OauthRo, ChangesNothingAboutAPasswordLogin) {
  const Scene scene("", {"/oauth/ro", "client_id=app&connection=Staff&username=+123&password=+p+"});
  EXPECT_EQ(scene.fields(), (Fields{{"grant_type", std::string(password_realm_grant)},
                                    {"client_id", "app"},
                                    {"username", " 123"},
                                    {"password", " p "},
                                    {"realm", "Staff"},
                                    {"scope", "openid"}}));
}

TEST(OauthRo, TrimsAPasswordlessUsernameAndNothingMore) {
  for (const auto& [sent, expected] : Fields{{" A+b@Example.com\\n", "A+b@Example.com"},
                                             {" +1555 ", "+1555"},
                                             {"1555", "1555"},
                                             {"  1555 ", "+1555"}}) {
    const auto body =
        R"({"client_id":"app","connection":"sms","password":1,"username":")" + sent + "\"}";
    EXPECT_EQ(Scene("", {"/oauth/ro", body}).fields()["username"], expected);
  }
}

TEST(OauthRo, MapsEachRefusalToItsOldError) {
  const std::vector<std::tuple<unsigned, std::string, std::string>> cases{
      {403, R"({"error":"invalid_grant","error_description":"user is blocked"})",
       "401 unauthorized rewritten denied"},
      {401, R"({"error":"unauthorized"})", "401 unauthorized rewritten denied"},
      {500, R"({"error":"access_denied"})", "401 unauthorized rewritten denied"},
      {403, R"({"error":"invalid_grant"})",
       "401 invalid_user_password rewritten wrong_credentials"},
      {403, R"({"error":"unauthorized_client"})",
       "403 unauthorized_client rewritten misconfigured"},
      {401, R"({"error":"invalid_client"})", "403 unauthorized_client rewritten misconfigured"},
      {401, R"({"error":"access_denied"})", "403 unauthorized_client rewritten misconfigured"},
      {403, R"({"error":"mfa_required","mfa_token":"t"})",
       "401 a0.mfa_required rewritten mfa_required"},
      {429, R"({"error":"too_many_attempts"})", "429 too_many_attempts rewritten throttled"},
      {429, "slow down", "429 too_many_requests rewritten throttled"},
      {401, R"({"error":"password_leaked"})", "401 password_leaked rewritten denied"},
      {403, R"({"error":"access_denied"})", "403 access_denied rewritten denied"},
      {503, R"({"error":"server_error"})", "503 server_error rewritten upstream_error"},
      {400, R"({"error":"invalid_scope","error_description":{}})",
       "400 invalid_scope rewritten invalid_request"},
      {403, "<html>", "502 temporarily_unavailable rewritten upstream_error"},
      {403, "error code: 1020", "502 temporarily_unavailable rewritten upstream_error"},
      {401, "<!DOCTYPE html>", "502 temporarily_unavailable rewritten upstream_error"},
      {407, "Proxy Authentication Required",
       "502 temporarily_unavailable rewritten upstream_error"},
      {413, "<html>", "413 invalid_request rewritten invalid_request"},
      {302, "", "502 temporarily_unavailable rewritten upstream_error"},
      {200, R"({"error":"odd"})", "502 odd rewritten upstream_error"},
      {500, R"({"error":{"a":1}})", "502 temporarily_unavailable rewritten upstream_error"},
  };
  for (const auto& [status, body, expected] : cases) {
    Scene scene("legacy: {fallback: false}", code_login);
    EXPECT_EQ(scene.tenant_says(status, body).summary(), expected) << body;
    EXPECT_EQ(scene.body().members().size(), 2U);
    EXPECT_NE(scene.body()["error_description"].string(), "");
  }
}

TEST(OauthRo, NeverTriesAgainOnceTheCodeMayBeSpent) {
  EXPECT_EQ(Scene("", code_login).tenant_fails(UpstreamError::closed).summary(),
            "502 temporarily_unavailable rewritten upstream_error");
  EXPECT_EQ(Scene("", code_login).tenant_fails(UpstreamError::timeout).summary(),
            "504 temporarily_unavailable rewritten upstream_error");
  EXPECT_EQ(Scene("", {"/oauth/ro", code_login.body + "&mfa_code=1"})
                .tenant_says(403, R"({"error":"mfa_required","mfa_token":"t"})")
                .summary(),
            "401 a0.mfa_required rewritten mfa_required");
}

TEST(OauthRo, FallsBackOnceWhenMisconfigured) {
  const auto after_fallback = [](unsigned status, std::string_view body) {
    Scene scene("", code_login);
    EXPECT_TRUE(scene.tenant_says(403, grant_not_enabled).forwards());
    return scene.tenant_says(status, body).summary();
  };
  EXPECT_EQ(after_fallback(200, some_tokens), "200 forwarded success");
  EXPECT_EQ(after_fallback(403, grant_not_enabled),
            "403 unauthorized_client forwarded misconfigured");
  EXPECT_EQ(after_fallback(404, ""), "403 unauthorized_client rewritten misconfigured");
}

TEST(OauthRo, DoesNotFallBackAfterTheCallersOwnSecretWasRefused) {
  const Sent own{"/oauth/ro", code_login.body + "&client_secret=own"};
  EXPECT_FALSE(Scene("", own).tenant_says(401, R"({"error":"access_denied"})").forwards());
  EXPECT_TRUE(Scene("", own).tenant_says(403, grant_not_enabled).forwards());
}

TEST(OauthRo, ForwardsTouchIdAndJsonp) {
  EXPECT_TRUE(Scene("", {"/oauth/ro", fmt::format("client_id=app&grant_type={}", jwt_bearer_grant)})
                  .forwards());
  EXPECT_TRUE(Scene("", {"/oauth/ro?" + code_login.body, "", {}, "10.1.0.1", "GET"}).forwards());
}

TEST(OauthRo, KeepsTheTenantsCorsVerdictExceptInAnOutage) {
  const auto allowed = [](unsigned status, const Fields& headers) {
    Scene scene("", code_login);
    return std::string(scene.tenant_says(status, "", headers)
                           .answer()
                           .reply.headers["access-control-allow-origin"]);
  };
  EXPECT_EQ(allowed(403, {{"Access-Control-Allow-Origin", "https://a"}}), "https://a");
  EXPECT_EQ(allowed(403, {}), "");
  EXPECT_EQ(allowed(503, {}), "*");
}

}  // namespace bridge
