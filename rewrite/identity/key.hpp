// A signing key, bound to one family of algorithms. The only code that touches cjose.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "rewrite/model/secret.hpp"
#include "rewrite/syntax/json.hpp"

namespace bridge {

// Those that an application can be set to, besides HS256.
bool is_rsa_algorithm(std::string_view algorithm);

// A header parameter, which other readers ignore, tells our tokens from the tenant's own HS256.
constexpr const char* signed_again_header = "via";
// Another, which holds what only the proxy can read.
constexpr const char* sealed_profile_header = "profile";
enum class Mark : std::uint8_t { none, signed_again };

class Key {
 public:
  // RSA. Nothing for a JWK of another type, use or algorithm, or of under 2048 bits.
  static std::optional<Key> from_jwk(const Json& jwk);
  // HS256.
  static std::optional<Key> from_secret(const Secret& secret);

  // False as well if the token's header names an algorithm of another family.
  [[nodiscard]] bool verifies(std::string_view token) const;
  [[nodiscard]] std::optional<std::string> sign(std::string_view claims, Mark mark = Mark::none,
                                                const std::string& sealed_profile = {}) const;

 private:
  Key(void* jwk, bool rsa);

  std::shared_ptr<void> jwk_;
  bool rsa_;
};

}  // namespace bridge
