// Builds a request to /oauth/token, field by field, with the right credential.
#pragma once

#include <string>

#include "rewrite/exchange/credentials.hpp"
#include "rewrite/model/step.hpp"

namespace bridge {

constexpr std::string_view token_path = "/oauth/token";
constexpr std::string_view form_type = "application/x-www-form-urlencoded";

constexpr std::string_view otp_grant = "http://auth0.com/oauth/grant-type/passwordless/otp";
constexpr std::string_view password_realm_grant =
    "http://auth0.com/oauth/grant-type/password-realm";
constexpr std::string_view mfa_otp_grant = "http://auth0.com/oauth/grant-type/mfa-otp";
constexpr std::string_view jwt_bearer_grant = "urn:ietf:params:oauth:grant-type:jwt-bearer";
constexpr std::string_view token_exchange_grant = "urn:ietf:params:oauth:grant-type:token-exchange";

class Grant {
 public:
  Grant(Call& call, std::string_view type);

  void add(std::string_view name, std::string_view value);

  // Adds the parameters that the client lists, and the caller's own credential or, where that is
  // allowed, the configured secret.
  Outgoing finish(SecretUse use);

 private:
  // False if some of it was left out.
  bool add_nested(const std::string& name, const Json& value);

  Call& call_;
  std::string form_;
};

// A fixed word for the grant of a call to /oauth/token: the raw value may be anything.
std::string_view grant_label(const Parameters& parameters);

bool is_login_grant(std::string_view label);

}  // namespace bridge
