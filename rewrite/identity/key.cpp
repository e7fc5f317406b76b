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

Key::Key(void* jwk, const char* algorithm)
    : jwk_(jwk, [](void* key) { cjose_jwk_release(as_jwk(key)); }), algorithm_(algorithm) {}

std::optional<Key> Key::from_jwk(const Json& jwk) {
  const auto modulus_bits = 8 * base64_decode(jwk["n"].string()).value_or("").size();
  if (jwk["kty"].string() != "RSA" || !is_absent_or(jwk["use"], "sig") ||
      !is_absent_or(jwk["alg"], "RS256") || modulus_bits < 2048 || modulus_bits > 8200 ||
      jwk["e"].string().empty()) {
    return std::nullopt;
  }
  const auto text = Json::object({{"kty", "RSA"}, {"n", jwk["n"]}, {"e", jwk["e"]}}).dump();
  auto* const key = cjose_jwk_import(text.data(), text.size(), nullptr);
  if (key == nullptr) return std::nullopt;
  return Key(key, CJOSE_HDR_ALG_RS256);
}

std::optional<Key> Key::from_secret(const Secret& secret) {
  const auto bytes = secret.reveal();
  auto* const key = cjose_jwk_create_oct_spec(bytes_of(bytes), bytes.size(), nullptr);
  if (key == nullptr) return std::nullopt;
  return Key(key, CJOSE_HDR_ALG_HS256);
}

bool Key::verifies(std::string_view token) const {
  const Signature signature(cjose_jws_import(token.data(), token.size(), nullptr),
                            cjose_jws_release);
  if (!signature) return false;
  const char* const named =
      cjose_header_get(cjose_jws_get_protected(signature.get()), CJOSE_HDR_ALG, nullptr);
  const bool valid = named != nullptr && std::string_view(named) == algorithm_ &&
                     cjose_jws_verify(signature.get(), as_jwk(jwk_.get()), nullptr);
  // An error left in OpenSSL's queue would fail this thread's next TLS read.
  ERR_clear_error();
  return valid;
}

std::optional<std::string> Key::sign(std::string_view claims) const {
  const Header header(cjose_header_new(nullptr), cjose_header_release);
  if (!header || !cjose_header_set(header.get(), "typ", "JWT", nullptr) ||
      !cjose_header_set(header.get(), CJOSE_HDR_ALG, algorithm_, nullptr)) {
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
