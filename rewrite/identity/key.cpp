#include "rewrite/identity/key.hpp"

#include <cjose/cjose.h>
#include <openssl/err.h>

#include "rewrite/syntax/base64.hpp"

namespace bridge {
namespace {

using Signature = std::unique_ptr<cjose_jws_t, decltype(&cjose_jws_release)>;
using Header = std::unique_ptr<cjose_header_t, decltype(&cjose_header_release)>;

cjose_jwk_t* as_jwk(void* key) { return static_cast<cjose_jwk_t*>(key); }

const std::uint8_t* bytes_of(std::string_view text) {
  return reinterpret_cast<const std::uint8_t*>(text.data());
}

bool is_absent_or(const Json& value, std::string_view expected) {
  return value.is_null() || value.string() == expected;
}

}  // namespace

bool is_rsa_algorithm(std::string_view algorithm) {
  return algorithm == "RS256" || algorithm == "RS512" || algorithm == "PS256";
}

Key::Key(void* jwk, bool rsa)
    : jwk_(jwk, [](void* key) { cjose_jwk_release(as_jwk(key)); }), rsa_(rsa) {}

std::optional<Key> Key::from_jwk(const Json& jwk) {
  const auto modulus_bits = 8 * base64_decode(jwk["n"].string()).value_or("").size();
  // A tenant has one key for all its applications, and labels it RS256 whatever they are set to.
  const bool for_signing = jwk["alg"].is_null() || is_rsa_algorithm(jwk["alg"].string());
  if (jwk["kty"].string() != "RSA" || !is_absent_or(jwk["use"], "sig") || !for_signing ||
      modulus_bits < 2048 || modulus_bits > 8200 || jwk["e"].string().empty()) {
    return std::nullopt;
  }
  const auto text = Json::object({{"kty", "RSA"}, {"n", jwk["n"]}, {"e", jwk["e"]}}).dump();
  auto* const key = cjose_jwk_import(text.data(), text.size(), nullptr);
  if (key == nullptr) return std::nullopt;
  return Key(key, true);
}

std::optional<Key> Key::from_secret(const Secret& secret) {
  // cjose 0.6.2.6 refuses a key under 32 bytes. HMAC pads its key with zeros to 64 (RFC 2104), so
  // padding it here changes no signature.
  constexpr std::size_t least_size = 32;
  std::string bytes(secret.reveal());
  if (!bytes.empty() && bytes.size() < least_size) bytes.resize(least_size, '\0');
  auto* const key = cjose_jwk_create_oct_spec(bytes_of(bytes), bytes.size(), nullptr);
  if (key == nullptr) return std::nullopt;
  return Key(key, false);
}

bool Key::verifies(std::string_view token) const {
  const Signature signature(cjose_jws_import(token.data(), token.size(), nullptr),
                            cjose_jws_release);
  if (!signature) return false;
  const char* const named =
      cjose_header_get(cjose_jws_get_protected(signature.get()), CJOSE_HDR_ALG, nullptr);
  const bool valid = named != nullptr &&
                     (rsa_ ? is_rsa_algorithm(named) : std::string_view(named) == "HS256") &&
                     cjose_jws_verify(signature.get(), as_jwk(jwk_.get()), nullptr);
  // An error left in OpenSSL's queue would fail this thread's next TLS read.
  ERR_clear_error();
  return valid;
}

std::optional<std::string> Key::sign(std::string_view claims, Mark mark,
                                     const std::string& sealed_profile) const {
  const Header header(cjose_header_new(nullptr), cjose_header_release);
  if (!header || !cjose_header_set(header.get(), "typ", "JWT", nullptr) ||
      !cjose_header_set(header.get(), CJOSE_HDR_ALG, CJOSE_HDR_ALG_HS256, nullptr) ||
      (mark == Mark::signed_again &&
       !cjose_header_set(header.get(), signed_again_header, "oidc-bridge", nullptr)) ||
      (!sealed_profile.empty() &&
       !cjose_header_set(header.get(), sealed_profile_header, sealed_profile.c_str(), nullptr))) {
    return std::nullopt;
  }
  const Signature signature(
      cjose_jws_sign(as_jwk(jwk_.get()), header.get(), bytes_of(claims), claims.size(), nullptr),
      cjose_jws_release);
  const char* compact = nullptr;
  if (!signature || !cjose_jws_export(signature.get(), &compact, nullptr)) return std::nullopt;
  return compact;
}

}  // namespace bridge
