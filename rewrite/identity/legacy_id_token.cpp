#include "rewrite/identity/legacy_id_token.hpp"

#include <fmt/core.h>

#include <boost/algorithm/hex.hpp>
#include <boost/locale/encoding_utf.hpp>

#include "rewrite/exchange/grant.hpp"
#include "rewrite/exchange/relay.hpp"
#include "rewrite/exchange/replies.hpp"
#include "rewrite/identity/id_token.hpp"
#include "rewrite/identity/old_profile.hpp"
#include "rewrite/identity/tenant_keys.hpp"
#include "rewrite/model/endpoint.hpp"

namespace bridge {
namespace {

// Null unless the client's tokens are signed again.
const LegacyIdToken* signing_of(const Call& call) {
  if (call.client == nullptr) return nullptr;
  const auto& signing = call.client->legacy_id_token;
  return signing ? &*signing : nullptr;
}

// Where the tenant publishes no issuer, the config must name it. Where it publishes no keys either,
// the token must be HS256, which only a client that proves itself can get.
bool may_suffice(const TenantKeys& tenant, const Call& call) {
  if (!tenant.issuer.empty()) return true;
  const bool names_issuer =
      !signing_of(call)->issuer.empty() ||
      (call.policy.custom_domain && !call.policy.custom_domain->tenant_issuer.empty());
  return names_issuer &&
         (!tenant.keys.empty() || call.notes.secret_added ||
          has_credential_parameter(call.parameters) || has_basic_credential(call.request.headers));
}

Answer without_keys() {
  return {own_error(502, "temporarily_unavailable",
                    "the tenant's signing keys cannot be fetched: nothing was sent, so try again"),
          Action::rewritten, Outcome::upstream_error, "keys_unavailable"};
}

Answer unverified(std::string_view reason) {
  return {own_error(502, "temporarily_unavailable",
                    fmt::format("the tenant's ID token could not be verified: {}", reason)),
          Action::rewritten, Outcome::upstream_error, reason};
}

// auth0-js 6 and 7 read a token's payload as Latin-1. Escapes read the same everywhere.
std::string in_ascii(std::string_view json) {
  std::string ascii;
  for (const char16_t unit : boost::locale::conv::utf_to_utf<char16_t>(json.begin(), json.end())) {
    if (unit < 0x80) {
      ascii += static_cast<char>(unit);
    } else {
      ascii += "\\u";
      boost::algorithm::hex(&unit, &unit + 1, std::back_inserter(ascii));
    }
  }
  return ascii;
}

std::optional<std::string> sign_again(const IdToken& token, const LegacyIdToken& settings) {
  // auth0-js 6 and 7 take a token that has `user_id` for the whole profile.
  Json claims = old_claims(token.claims(), token.client_id());
  if (!settings.issuer.empty()) claims.set("iss", settings.issuer);
  return sign_for_old_app(claims, settings);
}

}  // namespace

std::optional<std::string> sign_for_old_app(const Json& claims, const LegacyIdToken& settings,
                                            const std::string& sealed_profile) {
  const auto key = Key::from_secret(settings.signing_key);
  if (!key) return std::nullopt;
  return key->sign(in_ascii(claims.dump()), Mark::signed_again, sealed_profile);
}

Step with_keys_first(const Call& call, Ask&& ask) {
  // A renewal spends nothing, and an old refresh token needs no keys.
  if (signing_of(call) == nullptr || call.endpoint->takes_token() ||
      ask.outgoing.request.target != token_path)
    return std::move(ask);
  return NeedKeys{{.key_id = {}, .from_tenant = true},
                  [ask = std::move(ask)](Call& same_call, const TenantKeys* keys) mutable -> Step {
                    if (keys != nullptr && may_suffice(*keys, same_call)) return std::move(ask);
                    if (!same_call.policy.legacy.fallback) return without_keys();
                    return fall_back(same_call, without_keys());
                  }};
}

Step past_keys_first(Call& call, Step step) {
  const auto* const need = std::get_if<NeedKeys>(&step);
  if (need == nullptr || !need->query.from_tenant) return step;
  const TenantKeys any{"any", {}};
  return need->then(call, &any);
}

Step with_legacy_id_token(Call& call, Answer&& tokens) {
  const LegacyIdToken* const signing = signing_of(call);
  if (signing == nullptr) return std::move(tokens);
  const auto body = Json::parse(tokens.reply.body);
  if (!body) return unverified("token_malformed");
  if ((*body)["id_token"].is_null()) return std::move(tokens);
  const auto token = IdToken::parse((*body)["id_token"].string());
  if (!token) return unverified("token_malformed");
  if (token->client_id() != call.subject.client_id) return unverified("token_audience");

  return NeedKeys{token->key_query(true),
                  [answer = std::move(tokens), body = *body, token = *token, signing](
                      Call& same_call, const TenantKeys* keys) mutable -> Step {
                    if (const auto error = token.error(same_call.policy, keys, same_call.now)) {
                      return unverified(name_of(*error));
                    }
                    const auto signed_again = sign_again(token, *signing);
                    if (!signed_again) return unverified("signing_failed");
                    body.set("id_token", *signed_again);
                    answer.reply.body = body.dump();
                    return std::move(answer);
                  }};
}

}  // namespace bridge
