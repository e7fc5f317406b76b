#include <fmt/core.h>

#include "rewrite/identity/tenant_keys.hpp"
#include "tests/unit/support/scene.hpp"

namespace bridge {
namespace {

constexpr std::string_view observing = "legacy: {mode: observe}\n";
constexpr std::string_view by_rule = "legacy: {mode: observe, rollout: [{mode: rewrite}]}\n";
constexpr std::string_view rehearsing =
    "legacy: {rollout: [{mode: rewrite, old_endpoints: false}]}";
constexpr std::string_view token_not_found = R"({"error":"invalid_refresh_token"})";
constexpr std::string_view grant_refused = R"({"error":"unauthorized_client"})";

const Sent a_refresh{"/delegation", "client_id=app&refresh_token=r"};
const Sent a_login{"/oauth/ro", "client_id=app&connection=email&username=u&password=1"};

Sent rolled_back(Sent sent) {
  sent.rolled_back = true;
  return sent;
}

}  // namespace

TEST(ChangeOfMode, AnObservedRefreshIsRewrittenIfTheOldEndpointDoesNotKnowItsToken) {
  Scene scene(observing, a_refresh);
  EXPECT_TRUE(scene.forwards());
  EXPECT_EQ(scene.tenant_says(401, token_not_found).fields()["grant_type"], "refresh_token");
  EXPECT_EQ(scene.tenant_says(200, R"({"id_token":"a.b.c"})").summary(), "200 rewritten success");
}

TEST(ChangeOfMode, APassingFailureOfTheSecondTryIsRelayed) {
  for (const auto& [status, heard] :
       std::map<unsigned, unsigned>{{200, 502}, {429, 429}, {503, 502}}) {
    Scene scene(observing, a_refresh);
    scene.tenant_says(401, token_not_found).tenant_says(status, some_tokens);
    EXPECT_EQ(scene.answer().reply.status, heard);
  }
}

TEST(ChangeOfMode, IfTheGrantRefusesItTooTheFirstRefusalIsRelayedAsItCame) {
  for (const auto& [status, body] : std::map<unsigned, std::string_view>{
           {400, R"({"error":"invalid_grant"})"}, {403, grant_refused}}) {
    Scene scene(observing, a_refresh);
    scene.tenant_says(401, token_not_found, {{"X-First", "1"}}).tenant_says(status, body);
    EXPECT_EQ(scene.summary(), "401 invalid_refresh_token forwarded wrong_credentials");
    EXPECT_EQ(scene.answer().reply.headers["x-first"], "1");
  }
}

TEST(ChangeOfMode, NoOtherRefusalGetsASecondTry) {
  for (const auto& [status, body] : std::map<unsigned, std::string_view>{
           {401, R"({"error":"unauthorized","error_description":"Invalid refresh token"})"},
           {403, R"({"error":"invalid_grant","error_description":"user is blocked"})"},
           {429, "{}"},
           {503, ""}})
    EXPECT_EQ(Scene(observing, a_refresh).tenant_says(status, body).answer().reply.body, body);
  EXPECT_EQ(Scene("legacy: {mode: observe, fallback: false}", a_refresh)
                .tenant_says(401, token_not_found)
                .answer()
                .reply.body,
            token_not_found);
  EXPECT_EQ(Scene(observing, a_login).tenant_says(401, token_not_found).answer().reply.status, 401);
}

TEST(ChangeOfMode, AnObservedProfileIsAnsweredOnlyForATokenThatChecksOut) {
  const TenantKeys keys{"https://tenant/", {}};
  const auto answer = [&](std::string_view secret) {
    const auto token = hs256_token(
        R"({"iss":"https://tenant/","aud":"app","exp":1798761601,"sub":"a|b"})", secret);
    Scene scene(fmt::format("{}clients: {{app: {{secret_file: secret, legacy_id_token: {{}}}}}}",
                            observing),
                {"/tokeninfo", "id_token=" + token});
    return scene.tenant_says(400, "").keys_are(&keys).summary();
  };
  EXPECT_EQ(answer(test_secret), "200 answered success");
  EXPECT_EQ(answer("a-forgers-own-secret"), "400 forwarded invalid_request");
}

TEST(ChangeOfMode, ADenialNeverFallsBackWhateverItsWords) {
  for (const auto* words : {"Not on the list", "Service not found", "invalid audience specified",
                            "Unauthorized region"}) {
    const auto body = fmt::format(R"({{"error":"access_denied","error_description":"{}"}})", words);
    for (const unsigned status : {401U, 500U})
      EXPECT_EQ(Scene("", a_login).tenant_says(status, body).summary(),
                "401 unauthorized rewritten denied");
  }
  EXPECT_TRUE(
      Scene("", a_login)
          .tenant_says(401, R"({"error":"access_denied","error_description":"Unauthorized"})")
          .forwards());
}

TEST(ChangeOfMode, ARehearsalForwardsNothing) {
  EXPECT_EQ(Scene(rehearsing, a_login).tenant_says(403, grant_refused).summary(),
            "403 unauthorized_client rewritten misconfigured");
  EXPECT_EQ(Scene(rehearsing, a_refresh).tenant_says(403, R"({"error":"invalid_grant"})").summary(),
            "401 invalid_grant rewritten wrong_credentials");
  EXPECT_EQ(Scene(rehearsing, {"/tokeninfo", "id_token=x"}).summary(),
            "401 invalid_token answered denied");
  EXPECT_EQ(
      Scene(rehearsing, {"/passwordless/verify", "verification_code=1", {{"Origin", "https://a"}}})
          .summary(),
      "200 answered success");
  for (const Sent& sent :
       {Sent{"/unlink", "client_id=app"}, Sent{"/oauth/ro", "", {}, "::1", "HEAD"}})
    EXPECT_EQ(Scene(rehearsing, sent).summary(), "404 no_successor answered invalid_request");
}

TEST(ChangeOfMode, ARollbackForwardsALoginOnceAndRewritesItIfTheOldEndpointIsOff) {
  const auto yaml = fmt::format(
      "{}clients: {{app: {{secret_file: secret, add_secret_for: [10.1.0.1]}}}}", by_rule);
  Scene refused(yaml, rolled_back(a_login));
  EXPECT_TRUE(refused.forwards());
  EXPECT_EQ(refused.tenant_says(401, R"({"error":"unauthorized"})").summary(),
            "401 unauthorized forwarded denied");
  EXPECT_FALSE(refused.call().notes.secret_added);
  EXPECT_EQ(Scene(yaml, rolled_back(a_login)).tenant_fails(UpstreamError::timeout).summary(),
            "504 temporarily_unavailable forwarded upstream_error");

  Scene off(yaml, rolled_back(a_login));
  // The throttle goes by this, and must not hold back what is only forwarded.
  EXPECT_FALSE(off.call().notes.secret_added);
  EXPECT_TRUE(off.tenant_says(404, "").carries_secret());
  EXPECT_EQ(off.tenant_says(403, grant_refused).summary(),
            "403 unauthorized_client rewritten misconfigured");
}

TEST(ChangeOfMode, OnlyACallThatARuleRewritesWithAWayBackIsRolledBack) {
  for (const auto yaml :
       {std::string_view(), rehearsing,
        std::string_view("legacy: {fallback: false, rollout: [{mode: rewrite}]}")})
    EXPECT_EQ(Scene(yaml, rolled_back(a_login)).call().decision.mode, Mode::rewrite) << yaml;
  EXPECT_EQ(Scene(by_rule, rolled_back(a_refresh)).tenant_says(401, token_not_found).target(),
            "/oauth/token");
  EXPECT_EQ(Scene("legacy: {sunset: 2026-01-01, rollout: [{mode: rewrite}]}", rolled_back(a_login))
                .summary(),
            "410 endpoint_disabled rejected rejected");
}

}  // namespace bridge
