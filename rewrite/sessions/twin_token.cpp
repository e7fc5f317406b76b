#include "rewrite/sessions/twin_token.hpp"

#include <map>
#include <utility>

#include "rewrite/identity/legacy_id_token.hpp"
#include "rewrite/sessions/sealing.hpp"
#include "rewrite/syntax/base64.hpp"

namespace bridge {
namespace {

Secret profile_key(const LegacyIdToken& signing) {
  return Secret(derive_bytes("profile key", {signing.signing_key.reveal()}));
}

// Encoding nearly doubles it, and many servers refuse a header of 8 KB. The largest fields go
// first.
std::string within_limit(Json profile) {
  constexpr std::size_t most_bytes = 3000;
  std::multimap<std::size_t, Json::Member> by_size;
  for (auto& field : std::move(profile).take_members()) {
    const std::size_t bytes = field.name.size() + field.value.dump().size() + 4;
    by_size.emplace(bytes, std::move(field));
  }
  Json kept = Json::object({});
  std::size_t total = 0;
  for (auto& [bytes, field] : by_size) {
    total += bytes;
    if (total <= most_bytes) kept.append(field.name, std::move(field.value));
  }
  return kept.dump();
}

}  // namespace

std::optional<std::string> sign_twin_token(const Client& client, const TwinClaims& made) {
  const auto& signing = client.legacy_id_token;
  if (!signing) return std::nullopt;
  const std::string sealed =
      seal(profile_key(*signing), made.claims["sub"].string(), within_limit(made.rest_of_profile));
  return sign_for_old_app(made.claims, *signing, base64_encode(sealed));
}

Json claims_for_profile(const IdToken& token, const Policy& policy) {
  Json claims = token.claims();
  const Client* const client = policy.find_client(token.client_id());
  if (token.sealed_profile().empty() || client == nullptr) return claims;
  const auto& signing = client->legacy_id_token;
  const auto sealed = base64_decode(token.sealed_profile());
  if (!signing || !sealed) return claims;
  const auto rest = unseal(profile_key(*signing), claims["sub"].string(), *sealed);
  for (auto& [name, value] : Json::parse(rest.value_or("")).value_or(Json()).take_members())
    claims.append(name, std::move(value));
  return claims;
}

}  // namespace bridge
