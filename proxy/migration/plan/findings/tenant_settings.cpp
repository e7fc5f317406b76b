#include "proxy/migration/plan/findings/tenant_settings.hpp"

#include <fmt/core.h>

#include "rewrite/model/tenant_switch.hpp"
#include "rewrite/syntax/message.hpp"
#include "rewrite/syntax/unicode.hpp"

namespace bridge {
namespace {

std::optional<bool> flag_of(const Json& value) {
  if (value.kind() != Json::Kind::boolean) return std::nullopt;
  return value.is_true();
}

std::optional<bool> is_word_of(const Json& value, std::string_view word) {
  if (value.string().empty()) return std::nullopt;
  return value.string() == word;
}

}  // namespace

Application Application::of(const Json& client) {
  Application application;
  if (const auto is_public = is_word_of(client["token_endpoint_auth_method"], "none"))
    application.confidential = !*is_public;
  application.name = printable(client["name"].string(), 80);
  application.type = printable(client["app_type"].string(), 40);
  // Auth0 leaves the method out where it is the type's default.
  if (!application.confidential &&
      (application.type == "regular_web" || application.type == "non_interactive"))
    application.confidential = true;
  if (client["grant_types"].kind() == Json::Kind::array) {
    NameSet& grants = application.grants.emplace();
    for (const auto& [unnamed, grant] : client["grant_types"].members())
      grants.emplace(grant.string());
  }
  // An add-on's settings hold its keys, so only the names are kept.
  for (const auto& [name, settings] : client["addons"].members()) {
    if (settings.is_object()) application.addons.insert(printable(name, 40));
  }
  application.oidc_conformant = flag_of(client["oidc_conformant"]);
  application.first_party = flag_of(client["is_first_party"]);
  application.trusts_ip_header = flag_of(client["is_token_endpoint_ip_header_trusted"]);
  application.rotates_refresh_tokens =
      is_word_of(client["refresh_token"]["rotation_type"], "rotating");
  application.refresh_tokens_expire =
      client["refresh_token"]["expiration_type"].string() == "expiring";
  application.requires_organization = is_word_of(client["organization_usage"], "require");
  for (const Provider provider : providers) {
    if (const auto is_on = flag_of(client["native_social_login"][name_of(provider)]["enabled"]))
      application.native_social[provider] = *is_on;
  }
  const Json& signing = client["jwt_configuration"];
  application.algorithm = printable(signing["alg"].string(), 16);
  application.secret_encoded = flag_of(signing["secret_encoded"]);
  if (const auto seconds = parse_number<std::uint32_t>(signing["lifetime_in_seconds"].text())) {
    application.token_lifetime = std::chrono::seconds(*seconds);
  }
  return application;
}

void TenantSettings::read_applications(const std::vector<Json>& clients) {
  auto& by_id = applications.emplace();
  for (const Json& client : clients)
    by_id.emplace(client["client_id"].string(), Application::of(client));
}

void TenantSettings::read_connections(const std::vector<Json>& connections) {
  auto& by_name = strategies.emplace();
  for (const Json& connection : connections) {
    by_name.emplace(printable(connection["name"].string()), connection["strategy"].string());
  }
}

void TenantSettings::read_general(const Json& settings) {
  revocation_deletes_grant = flag_of(settings["flags"]["revoke_refresh_token_grant"]);
  default_audience = printable(settings["default_audience"].string());
  for (const TenantSwitch* its : tenant_switches)
    switches.push_back({its->name, flag_of(settings["flags"][its->flag])});
}

const Application* TenantSettings::find_application(std::string_view id) const {
  if (!applications) return nullptr;
  const auto found = applications->find(id);
  return found == applications->end() ? nullptr : &found->second;
}

std::string TenantSettings::describe_switches() const {
  std::vector<std::string> parts;
  for (const auto& [endpoint, on] : switches) {
    const std::string_view known = on.value_or(false) ? " on" : " off";
    parts.push_back(fmt::format("{}{}", endpoint, on ? known : " unknown"));
  }
  return join(parts, ", ");
}

}  // namespace bridge
