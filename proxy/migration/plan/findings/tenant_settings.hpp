// What the Management API says of a tenant. Whatever it leaves out is unknown, not false.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "proxy/migration/clients/observations/behaviour.hpp"
#include "rewrite/model/social.hpp"
#include "rewrite/syntax/json.hpp"
#include "rewrite/syntax/time.hpp"

namespace bridge {

struct Application {
  static Application of(const Json& client);

  // True if it must prove itself at /oauth/token.
  std::optional<bool> confidential;
  std::string name;
  std::string type;
  std::string algorithm;
  std::optional<NameSet> grants;
  NameSet addons;
  std::optional<bool> oidc_conformant;
  std::optional<bool> first_party;
  std::optional<bool> trusts_ip_header;
  std::optional<bool> rotates_refresh_tokens;
  bool refresh_tokens_expire = false;
  std::optional<bool> secret_encoded;
  std::optional<bool> requires_organization;
  std::optional<Duration> token_lifetime;
  // Whether each provider's token exchange is on.
  std::map<Provider, bool> native_social;
};

// Asked for by name, so that a token with wider scopes brings no secret.
constexpr std::string_view application_fields =
    "client_id,name,app_type,grant_types,token_endpoint_auth_method,oidc_conformant,is_first_party,"
    "is_token_endpoint_ip_header_trusted,refresh_token,jwt_configuration,organization_usage,"
    "addons,native_social_login";

struct LegacySwitch {
  std::string_view endpoint;
  std::optional<bool> on;
};

struct TenantSettings {
  void read_applications(const std::vector<Json>& clients);
  void read_connections(const std::vector<Json>& connections);
  void read_general(const Json& settings);

  // Null if it is not known.
  [[nodiscard]] const Application* find_application(std::string_view id) const;
  // Such as "/oauth/ro on, /delegation off, /tokeninfo unknown".
  [[nodiscard]] std::string describe_switches() const;

  std::optional<std::map<std::string, Application, std::less<>>> applications;
  // Each connection's strategy, by its name.
  std::optional<std::map<std::string, std::string>> strategies;
  // Empty text if the tenant names none.
  std::optional<std::string> default_audience;
  std::optional<bool> revocation_deletes_grant;
  std::vector<LegacySwitch> switches;
};

constexpr bool is_passwordless_strategy(std::string_view strategy) {
  return strategy == "email" || strategy == "sms";
}

}  // namespace bridge
