#include "tests/unit/sessions/model_tenant.hpp"

#include <fmt/core.h>
#include <openssl/bn.h>
#include <openssl/evp.h>
#include <openssl/rsa.h>

#include <algorithm>
#include <memory>

#include "rewrite/exchange/replies.hpp"
#include "rewrite/exchange/scope.hpp"
#include "rewrite/syntax/base64.hpp"
#include "tests/unit/support/scene.hpp"

namespace bridge {
namespace {

constexpr std::string_view model_issuer = "https://tenant.example.com/";
constexpr std::int64_t issued_at = 1798761600;

std::string base64url(std::string_view bytes) {
  std::string text = base64_encode(bytes);
  std::erase(text, '=');
  std::ranges::replace(text, '+', '-');
  std::ranges::replace(text, '/', '_');
  return text;
}

EVP_PKEY* rsa_key() {
  static const std::unique_ptr<EVP_PKEY, decltype(&EVP_PKEY_free)> key(EVP_RSA_gen(2048),
                                                                       EVP_PKEY_free);
  return key.get();
}

std::string rs256_token(const std::string& claims) {
  // Signing is slow, and the same few tokens are wanted many times.
  static std::map<std::string, std::string> made;
  std::string& token = made[claims];
  if (!token.empty()) return token;
  token = base64url(R"({"alg":"RS256","kid":"k"})") + "." + base64url(claims);
  const std::unique_ptr<EVP_MD_CTX, decltype(&EVP_MD_CTX_free)> signer(EVP_MD_CTX_new(),
                                                                       EVP_MD_CTX_free);
  std::string signature(256, '\0');
  std::size_t size = signature.size();
  EVP_DigestSignInit(signer.get(), nullptr, EVP_sha256(), nullptr, rsa_key());
  EVP_DigestSign(signer.get(), reinterpret_cast<unsigned char*>(signature.data()), &size,
                 reinterpret_cast<const unsigned char*>(token.data()), token.size());
  return token += "." + base64url(signature);
}

Json attributes_of(const std::string& user) {
  return Json::object({{"email", user + "@example.com"},
                       {"name", user},
                       {"plan", Json::object({{"level", user}, {"paid", true}})}});
}

Json with_protocol_claims(Json claims, const ModelTenant::Holder& holder, std::int64_t lifetime) {
  claims.set("iss", model_issuer);
  claims.set("sub", "auth0|" + holder.user);
  claims.set("aud", holder.client_id);
  claims.set("iat", issued_at);
  claims.set("exp", issued_at + lifetime);
  return claims;
}

Reply tokens_reply(std::initializer_list<Json::Member> tokens) {
  return own_reply(200, Json::object(tokens).dump());
}

}  // namespace

const TenantKeys& ModelTenant::keys() {
  static const TenantKeys keys = [] {
    BIGNUM* modulus = nullptr;
    EVP_PKEY_get_bn_param(rsa_key(), "n", &modulus);
    std::string bytes(256, '\0');
    BN_bn2bin(modulus, reinterpret_cast<unsigned char*>(bytes.data()));
    BN_free(modulus);
    return TenantKeys::parse(
               Json::object({{"issuer", model_issuer}}).dump(),
               fmt::format(R"({{"keys":[{{"kty":"RSA","kid":"k","e":"AQAB","n":"{}"}}]}})",
                           base64url(bytes)))
        .value();
  }();
  return keys;
}

std::string ModelTenant::modern_token(const Holder& holder) const {
  Json claims = with_protocol_claims(attributes_of(holder.user), holder, 36000);
  claims.set("sid", "the second application's");
  for (const auto& [name, value] : extra_claims.members()) claims.set(name, value);
  return rs256_token(claims.dump());
}

Reply ModelTenant::delegation(const Parameters& call) const {
  const auto held = old_tokens.find(call.peek("refresh_token"));
  if (call.peek("client_id") == "web" && call.peek("client_secret") != test_secret)
    return own_error(401, "invalid_client", "wrong secret");
  if (held == old_tokens.end() || held->second.client_id != call.peek("client_id"))
    return own_error(401, "invalid_refresh_token", "not found");
  if (blocked.contains(held->second.user)) return own_error(401, "unauthorized", "user is blocked");
  if (call.has("target") || call.has("api_type", "firebase"))
    return tokens_reply({{"id_token", hs256_token(R"({"aud":"another API"})")}});

  const auto scope = call.has("scope", "passthrough") ? "openid name" : call.peek("scope");
  Json claims = Json::object({});
  for (auto& [name, value] : attributes_of(held->second.user).take_members()) {
    if (lists_scope(scope, name)) claims.set(name, value);
  }
  return tokens_reply(
      {{"id_token", hs256_token(with_protocol_claims(claims, held->second, 3600).dump())}});
}

std::string ModelTenant::issue_twin(const Holder& holder) {
  std::string twin = fmt::format("twin-{}", ++twins_issued);
  twins[twin] = holder;
  return twin;
}

Reply ModelTenant::token(const Parameters& call) {
  const std::string client_id(call.peek("client_id"));
  if (client_id != "app" && call.peek("client_secret") != test_secret)
    return own_error(401, "access_denied", "Unauthorized");
  if (call.has("subject_token")) {
    ++exchanges;
    if (!delegation_is_on)
      return own_error(500, "server_error", "oidc-bridge: delegation_unavailable");
    const auto old = old_tokens.find(call.peek("subject_token"));
    if (old == old_tokens.end() || "second-" + old->second.client_id != client_id ||
        blocked.contains(old->second.user)) {
      return own_error(400, "invalid_request", "oidc-bridge: token_refused");
    }
    return tokens_reply({{"refresh_token", issue_twin({client_id, old->second.user})}});
  }
  const auto twin = twins.find(call.peek("refresh_token"));
  if (twin == twins.end() || twin->second.client_id != client_id)
    return own_error(403, "invalid_grant", "Unknown or invalid refresh token.");
  const Holder holder = twin->second;
  if (blocked.contains(holder.user)) return own_error(403, "invalid_grant", "user is blocked");
  if (!rotates) return tokens_reply({{"access_token", "a"}, {"id_token", modern_token(holder)}});
  twins.erase(twin);
  return tokens_reply({{"id_token", modern_token(holder)}, {"refresh_token", issue_twin(holder)}});
}

Reply ModelTenant::answer(const Request& request) {
  const auto call = Parameters::of(request, 0);
  if (request.path() == "/oauth/token") return token(call);
  if (request.path() == "/delegation" && delegation_is_on) return delegation(call);
  if (request.path() != "/oauth/revoke") return {404, {}, "Not found."};
  for (auto* const tokens : {&old_tokens, &twins}) {
    const auto held = tokens->find(call.peek("token"));
    if (held != tokens->end() && held->second.client_id == call.peek("client_id"))
      tokens->erase(held);
  }
  return {200, {}, {}};
}

}  // namespace bridge
