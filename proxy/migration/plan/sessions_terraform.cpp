#include "proxy/migration/plan/sessions_terraform.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "proxy/migration/plan/exchange_action.hpp"
#include "proxy/migration/plan/terraform.hpp"
#include "rewrite/sessions/second_application.hpp"

namespace bridge {
namespace {

constexpr std::string_view second_application_resources = R"(
# The second application of keep_sessions. Also enable the app's connections for it.
import {{
  to = auth0_client.{resource}
  id = {id}
}}

resource "auth0_client" "{resource}" {{
  name            = {name}
  app_type        = "regular_web"
  is_first_party  = true
  oidc_conformant = true
  grant_types     = ["refresh_token"]

  # The proxy sends each user's own address.
  is_token_endpoint_ip_header_trusted = true

  token_exchange {{
    allow_any_profile_of_type = ["custom_authentication"]
  }}

  jwt_configuration {{
    alg = "RS256"
  }}

  # An old refresh token neither rotates nor expires.
  refresh_token {{
    rotation_type                = "non-rotating"
    expiration_type              = "non-expiring"
    infinite_token_lifetime      = true
    infinite_idle_token_lifetime = true
  }}
}}

resource "auth0_client_credentials" "{resource}" {{
  client_id             = auth0_client.{resource}.id
  authentication_method = "client_secret_post"
}}
)";

constexpr std::string_view exchange_resources = R"(
# If /delegation demands an app's client secret, add a `secrets` block with the name in APPS.
resource "auth0_action" "oidc_bridge_exchange" {{
  name    = "oidc-bridge-exchange"
  runtime = "node22"
  deploy  = true

  supported_triggers {{
    id      = "custom-token-exchange"
    version = "v1"
  }}

  code = <<END_OF_ACTION
{code}END_OF_ACTION
}}

resource "auth0_token_exchange_profile" "oidc_bridge" {{
  name               = "oidc-bridge"
  subject_token_type = "{type}"
  action_id          = auth0_action.oidc_bridge_exchange.id
  type               = "custom_authentication"
}}
)";

std::string resource_name_for(std::string second_id) {
  std::ranges::replace_if(second_id, [](char c) { return !is_alphanumeric(c) && c != '-'; }, '_');
  return "oidc_bridge_" + second_id;
}

}  // namespace

std::string sessions_terraform(const Settings& settings) {
  std::string source;
  for (const auto& [id, client] : settings.policy.clients) {
    if (!client.keep_sessions) continue;
    const std::string& second = client.keep_sessions->client_id;
    const Json name("Kept sessions of " + (client.name.empty() ? id : client.name));
    source +=
        fmt::format(second_application_resources, fmt::arg("resource", resource_name_for(second)),
                    fmt::arg("id", without_templates(Json(second).dump())),
                    fmt::arg("name", without_templates(name.dump())));
  }
  if (source.empty()) return source;
  return source + fmt::format(exchange_resources,
                              fmt::arg("code", without_templates(exchange_action_source(settings))),
                              fmt::arg("type", old_token_type));
}

}  // namespace bridge
