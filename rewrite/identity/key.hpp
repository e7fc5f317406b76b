// A signing key, bound to one algorithm. The only code that touches cjose.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "rewrite/model/secret.hpp"
#include "rewrite/syntax/json.hpp"

namespace bridge {

class Key {
 public:
  // RS256. Nothing for a JWK of another type, use or algorithm, or of under 2048 bits.
  static std::optional<Key> from_jwk(const Json& jwk);
  // HS256.
  static std::optional<Key> from_secret(const Secret& secret);

  // False as well if the token's header names any algorithm but this key's.
  [[nodiscard]] bool verifies(std::string_view token) const;
  [[nodiscard]] std::optional<std::string> sign(std::string_view claims) const;

 private:
  Key(void* jwk, const char* algorithm);

  std::shared_ptr<void> jwk_;
  const char* algorithm_;
};

}  // namespace bridge
