#include "rewrite/identity/id_token.hpp"

#include "rewrite/syntax/base64.hpp"

namespace bridge {
namespace {

std::optional<Json> parse_part(std::string_view part, std::size_t max_values) {
  auto json = Json::parse(base64_decode(part).value_or(""), max_values);
  if (!json || !json->is_object()) return std::nullopt;
  return std::move(*json);
}

bool is_configured_issuer(const Policy& policy, const Client* client, std::string_view issuer) {
  if (issuer.empty()) return false;
  if (policy.custom_domain && issuer == policy.custom_domain->tenant_issuer) return true;
  return client != nullptr && client->legacy_id_token && issuer == client->legacy_id_token->issuer;
}

}  // namespace

std::string_view name_of(TokenError error) {
  constexpr std::array<std::string_view, 6> names{"token_algorithm", "token_signature",
                                                  "token_lifetime",  "token_issuer",
                                                  "token_subject",   "keys_unavailable"};
  return names.at(static_cast<std::size_t>(error));
}

std::optional<IdToken> IdToken::parse(std::string_view compact, std::size_t max_values) {
  if (std::ranges::count(compact, '.') != 2 || !is_word(compact, "-_.")) return std::nullopt;
  constexpr std::size_t max_header_values = 64;
  auto rest = compact;
  auto header = parse_part(take_until(rest, '.'), max_header_values);
  auto claims = parse_part(take_until(rest, '.'), max_values);
  if (!header || !claims) return std::nullopt;
  IdToken token;
  token.compact_ = compact;
  token.header_ = std::move(*header);
  token.claims_ = std::move(*claims);
  return token;
}

std::string_view IdToken::client_id() const {
  const Json& audience = claims_["aud"];
  if (audience.kind() != Json::Kind::array) return audience.string();
  const auto party = claims_["azp"].string();
  for (const auto& [unnamed, listed] : audience.members()) {
    if (audience.members().size() == 1 || listed.string() == party) return listed.string();
  }
  return {};
}

std::optional<Time> IdToken::expiry() const {
  const auto seconds = claims_["exp"].number();
  if (!seconds) return std::nullopt;
  return from_unix_seconds(*seconds);
}

std::optional<Duration> IdToken::lifetime() const {
  const auto issued = claims_["iat"].number();
  const auto expires = expiry();
  if (!issued || !expires) return std::nullopt;
  return *expires - from_unix_seconds(*issued);
}

KeyQuery IdToken::key_query(bool from_tenant) const {
  return {std::string(has_rsa_signature() ? header_["kid"].string() : ""), from_tenant};
}

bool IdToken::is_signed_by(const Secret& secret) const {
  const auto key = Key::from_secret(secret);
  return key && key->verifies(compact_);
}

std::optional<SecretEncoding> IdToken::signing_encoding(const Secret& secret) const {
  if (is_signed_by(secret)) return SecretEncoding::plain;
  const auto decoded = base64_decode(secret.reveal()).value_or("");
  if (!decoded.empty() && is_signed_by(Secret(decoded))) return SecretEncoding::base64url;
  return std::nullopt;
}

bool IdToken::can_be_checked(const Policy& policy) const {
  const Client* const client = policy.find_client(client_id());
  return has_rsa_signature() || (client != nullptr && client->secret);
}

// The tenant signs access tokens with the same key. Each of these marks is on some kind of them.
bool IdToken::is_access_token() const {
  const auto party = claims_["azp"].string();
  return !claims_["scope"].is_null() || !claims_["gty"].is_null() ||
         !claims_["client_id"].is_null() || contains_any_case(header_["typ"].string(), "at+jwt") ||
         claims_["sub"].string().ends_with("@clients") ||
         (has_rsa_signature() && !party.empty() && party != client_id());
}

// The algorithm picks the kind of key, so a public key can never serve as an HMAC secret.
std::optional<TokenError> IdToken::signature_error(const Client* client,
                                                   const TenantKeys* tenant) const {
  bool valid = false;
  if (has_rsa_signature()) {
    if (tenant == nullptr || (tenant->keys.empty() && tenant->issuer.empty()))
      return TokenError::no_keys;
    const Key* const key = tenant->find(header_["kid"].string());
    valid = key != nullptr && key->verifies(compact_);
  } else if (algorithm() == "HS256" && client != nullptr && client->secret) {
    valid = signing_encoding(*client->secret).has_value();
  } else {
    return TokenError::algorithm;
  }
  if (!valid) return TokenError::signature;
  return std::nullopt;
}

std::optional<TokenError> IdToken::error(const Policy& policy, const TenantKeys* tenant,
                                         Time now) const {
  const Client* const client = policy.find_client(client_id());
  if (const auto found = signature_error(client, tenant)) return found;

  constexpr std::chrono::minutes clock_skew(1);
  const Time not_before = from_unix_seconds(claims_["nbf"].number().value_or(0));
  if (expiry().value_or(now) <= now || not_before > now + clock_skew) return TokenError::lifetime;

  const auto issuer = claims_["iss"].string();
  if (!is_configured_issuer(policy, client, issuer)) {
    if (tenant == nullptr || tenant->issuer.empty()) return TokenError::no_keys;
    if (issuer != tenant->issuer) return TokenError::issuer;
  }
  if (claims_["sub"].string().empty() || client_id().empty() || is_access_token()) {
    return TokenError::subject;
  }
  return std::nullopt;
}

}  // namespace bridge
