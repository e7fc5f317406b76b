#include "tests/unit/support/scene.hpp"

namespace bridge {
namespace {

Sent refresh_with(const std::string& more = "") {
  return {"/delegation", "client_id=app&refresh_token=r" + more};
}

}  // namespace

TEST(Delegation, ARefreshForTheClientItselfBecomesAGrant) {
  const Fields grant{{"grant_type", "refresh_token"}, {"client_id", "app"}, {"refresh_token", "r"}};
  for (const auto* more : {"", "&target=app&api_type=auth0&scope=passthrough", "&api_type=app"}) {
    EXPECT_EQ(
        Scene("clients: {app: {audience: api, all_api_scopes: true}}", refresh_with(more)).fields(),
        grant);
  }
  EXPECT_EQ(Scene("", refresh_with("&scope=openid+name")).fields()["scope"], "openid profile");
}

TEST(Delegation, OtherFormsAreForwarded) {
  for (const auto& sent : {refresh_with("&target=other"), refresh_with("&api_type=firebase"),
                           Sent{"/delegation", "client_id=app&id_token=t"}}) {
    EXPECT_TRUE(Scene("", sent).forwards()) << sent.body;
  }
}

TEST(Delegation, ExpiresInIsTheIdTokens) {
  const auto token = hs256_token(R"({"exp":1798761660})");
  Scene scene("", refresh_with());
  scene.tenant_says(200, R"({"access_token":"a","expires_in":86400,"id_token":")" + token + "\"}");
  EXPECT_EQ(scene.answer().reply.body,
            R"({"id_token":")" + token + R"(","token_type":"Bearer","expires_in":60})");
}

TEST(Delegation, TriesTheOldEndpointEvenWithFallbackOff) {
  const std::vector<std::tuple<unsigned, std::string_view, std::string>> cases{
      {403, R"({"error":"invalid_grant"})", "401 invalid_grant rewritten wrong_credentials"},
      {403, R"({"error":"unauthorized_client"})",
       "403 unauthorized_client rewritten misconfigured"},
      {200, some_tokens, "502 temporarily_unavailable rewritten upstream_error"}};
  for (const auto& [status, body, if_gone] : cases) {
    Scene scene("legacy: {fallback: false}", refresh_with());
    EXPECT_TRUE(scene.tenant_says(status, body).forwards());
    EXPECT_EQ(scene.tenant_says(404, "").summary(), if_gone);
  }
}

TEST(Delegation, NeverGoesRoundABlockOrMfa) {
  EXPECT_EQ(
      Scene("", refresh_with())
          .tenant_says(403, R"({"error":"invalid_grant","error_description":"user is blocked"})")
          .summary(),
      "401 unauthorized rewritten denied");
  EXPECT_EQ(Scene("", refresh_with()).tenant_says(403, R"({"error":"mfa_required"})").summary(),
            "401 a0.mfa_required rewritten mfa_required");
}

}  // namespace bridge
