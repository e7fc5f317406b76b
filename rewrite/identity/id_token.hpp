// Reads an ID token, and checks its algorithm, signature, lifetime and issuer.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "rewrite/identity/tenant_keys.hpp"
#include "rewrite/model/step.hpp"

namespace bridge {

enum class TokenFault : std::uint8_t { algorithm, signature, lifetime, issuer, subject, no_keys };

std::string_view name_of(TokenFault fault);

// Nothing in it may be believed until `fault` has found none.
class IdToken {
 public:
  static std::optional<IdToken> parse(std::string_view compact);

  [[nodiscard]] const Json& claims() const { return claims_; }
  [[nodiscard]] std::string_view algorithm() const { return header_["alg"].string(); }
  // The client it was issued to: `aud`, or `azp` among several audiences.
  [[nodiscard]] std::string_view client_id() const;
  [[nodiscard]] std::optional<Time> expiry() const;
  [[nodiscard]] KeyQuery key_query(bool from_tenant) const;

  [[nodiscard]] bool is_signed_by(const Secret& secret) const;
  [[nodiscard]] std::optional<TokenFault> fault(const Policy& policy, const TenantKeys* tenant,
                                                Time now) const;

 private:
  [[nodiscard]] std::optional<TokenFault> signature_fault(const Client* client,
                                                          const TenantKeys* tenant) const;

  std::string compact_;
  Json header_;
  Json claims_;
};

}  // namespace bridge
