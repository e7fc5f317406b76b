#include "rewrite/identity/tenant_keys.hpp"
#include "tests/unit/support/scene.hpp"

namespace bridge {
namespace {

constexpr std::string_view signing_again =
    "clients: {app: {secret_file: secret, legacy_id_token: {}}}";
const TenantKeys only_an_issuer{"https://tenant/", {}};

Sent asking_about(const std::string& claims, std::string_view secret = test_secret) {
  return {"/tokeninfo",
          "id_token=" + hs256_token(R"({"iss":"https://tenant/","aud":"app","exp":1798761601,)" +
                                        claims + "}",
                                    secret)};
}

}  // namespace

TEST(Tokeninfo, AsksTheRealEndpointFirstAndRespectsItsAnswer) {
  const auto answer = [](std::string_view yaml, unsigned status, std::string_view body) {
    return Scene(yaml, asking_about(R"("sub":"a|b")")).tenant_says(status, body).summary();
  };
  EXPECT_EQ(answer(signing_again, 200, "{}"), "200 forwarded success");
  EXPECT_EQ(
      answer(signing_again, 401, R"({"error":"unauthorized","description":"user is blocked"})"),
      "401 unauthorized forwarded denied");
  EXPECT_EQ(answer(signing_again, 401, ""), "401 forwarded invalid_request");
  EXPECT_EQ(answer("", 400, ""), "400 forwarded invalid_request");
  EXPECT_EQ(answer(signing_again, 429, ""), "429 forwarded throttled");
  EXPECT_EQ(answer("clients: {app: {secret_file: secret}}", 401, ""),
            "401 forwarded invalid_request");
}

TEST(Tokeninfo, AnswersFromTheTokenAndInventsOnlyWhatSdksRequire) {
  Scene scene(
      signing_again,
      asking_about(R"("sub":"samlp|corp|7","name":"N","updated_at":1798761600,"nonce":"n")"));
  EXPECT_EQ(
      scene.tenant_says(404, "").keys_are(&only_an_issuer).answer().reply.body,
      R"({"user_id":"samlp|corp|7","clientID":"app","name":"N","updated_at":"2027-01-01T00:00:00.000Z",)"
      R"("identities":[{"user_id":"corp|7","provider":"samlp","connection":"corp","isSocial":false}],)"
      R"("nickname":"N","picture":"https://cdn.auth0.com/avatars/default.png"})");
}

TEST(Tokeninfo, RefusesATokenItCannotVerify) {
  for (const auto& sent : {asking_about(R"("sub":"a|b")", "another secret"),
                           asking_about(R"("sub":"a|b","exp":1798761600)"),
                           asking_about(R"("sub":"a|b","aud":"unlisted")"),
                           asking_about(R"("sub":"a|b","iss":"")"), asking_about(R"("sub":1)")}) {
    EXPECT_EQ(Scene(signing_again, sent).tenant_says(404, "").keys_are(&only_an_issuer).summary(),
              "401 invalid_token answered denied");
  }
  EXPECT_EQ(
      Scene("", {"/tokeninfo", "a=b"}).tenant_says(404, "").body()["error_description"].string(),
      "missing id_token parameter");
}

TEST(Tokeninfo, BelongsToTheClientInTheToken) {
  EXPECT_EQ(
      Scene("clients: {app: {mode: reject}}", asking_about(R"("aud":["api","app"],"azp":"app")"))
          .summary(),
      "410 endpoint_disabled rejected rejected");
}

TEST(TenantKeys, AreRefusedIfWeakOrTooMany) {
  const auto error = [](const std::string& key, std::size_t copies) {
    const auto keys = TenantKeys::parse(
        R"({"issuer":"i"})", R"({"keys":[)" + join(std::vector(copies, key), ",") + "]}");
    return keys ? "" : keys.error();
  };
  const auto rsa = [](std::size_t characters) {
    return R"({"kty":"RSA","e":"AQAB","n":")" + std::string(characters, 'z') + "\"}";
  };
  EXPECT_EQ(error(rsa(344), 32), "");
  EXPECT_EQ(error(rsa(344), 33), "the JWKS has more than 32 keys");
  EXPECT_EQ(error(rsa(172), 1), "the JWKS has no usable RS256 key");
  EXPECT_EQ(error(R"({"kty":"oct","k":"AAAA"})", 1), "the JWKS has no usable RS256 key");
}

}  // namespace bridge
