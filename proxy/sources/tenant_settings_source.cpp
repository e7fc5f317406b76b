#include "proxy/sources/tenant_settings_source.hpp"

#include <fmt/core.h>

namespace bridge {

TenantSettings fetch_tenant_settings(const OriginPtr& tenant, const Secret& token,
                                     std::vector<std::string>& errors) {
  TenantSettings settings;
  const auto unless_forbidden = [&](std::string_view what, const auto& read) {
    try {
      read();
    } catch (const MissingScope& error) {
      errors.push_back(fmt::format("the tenant's {} could not be read: {}", what, error.what()));
    }
  };
  try {
    Progress progress;
    ManagementApi api(tenant, token, progress);
    unless_forbidden("applications", [&] {
      settings.read_applications(
          api.list("clients", "read:clients", {{"fields", application_fields}}));
    });
    unless_forbidden("connections", [&] {
      settings.read_connections(
          api.list_by_checkpoint("connections", "read:connections", {{"fields", "name,strategy"}}));
    });
    unless_forbidden("settings", [&] {
      settings.read_general(api.get("tenants/settings", "read:tenant_settings",
                                    {{"fields", "default_audience,flags"}}));
    });
  } catch (const SourceError& error) {
    errors.push_back(fmt::format("the Management API at {} could not be read: {}",
                                 tenant->url.origin(), error.what()));
  }
  return settings;
}

}  // namespace bridge
