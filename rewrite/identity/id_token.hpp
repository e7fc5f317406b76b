// Reads an ID token, and checks its algorithm, signature, lifetime and issuer.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "rewrite/identity/tenant_keys.hpp"
#include "rewrite/model/step.hpp"
#include "rewrite/syntax/enum_names.hpp"

namespace bridge {

enum class TokenError : std::uint8_t { algorithm, signature, lifetime, issuer, subject, no_keys };

std::string_view name_of(TokenError error);

NAMED_ENUM(SecretEncoding, plain, base64url)

// Nothing in it may be trusted until `error` has found no error.
class IdToken {
 public:
  static std::optional<IdToken> parse(std::string_view compact,
                                      std::size_t max_values = Json::any_number);

  [[nodiscard]] const Json& claims() const { return claims_; }
  [[nodiscard]] std::string_view algorithm() const { return header_["alg"].string(); }
  // The client it was issued to: `aud`, or `azp` among several audiences.
  [[nodiscard]] std::string_view client_id() const;
  [[nodiscard]] std::optional<Time> expiry() const;
  [[nodiscard]] std::optional<Duration> lifetime() const;
  [[nodiscard]] KeyQuery key_query(bool from_tenant) const;

  [[nodiscard]] bool has_rsa_signature() const { return is_rsa_algorithm(algorithm()); }
  [[nodiscard]] bool was_signed_again() const { return !header_[signed_again_header].is_null(); }
  [[nodiscard]] std::string_view sealed_profile() const {
    return header_[sealed_profile_header].string();
  }
  // Which reading of a client's secret gives the key that signed it, if either does.
  [[nodiscard]] std::optional<SecretEncoding> signing_encoding(const Secret& secret) const;
  // False if there is no key that it could be checked with.
  [[nodiscard]] bool can_be_checked(const Policy& policy) const;
  [[nodiscard]] std::optional<TokenError> error(const Policy& policy, const TenantKeys* tenant,
                                                Time now) const;

 private:
  [[nodiscard]] bool is_signed_by(const Secret& secret) const;
  [[nodiscard]] bool is_access_token() const;
  [[nodiscard]] std::optional<TokenError> signature_error(const Client* client,
                                                          const TenantKeys* tenant) const;

  std::string compact_;
  Json header_;
  Json claims_;
};

}  // namespace bridge
