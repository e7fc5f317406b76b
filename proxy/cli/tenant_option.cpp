#include "proxy/cli/tenant_option.hpp"

#include "proxy/cli/source_options.hpp"
#include "proxy/sources/tenant_settings_source.hpp"

namespace bridge {

TenantSettings tenant_settings_of(const Snapshot& snapshot, const std::string& token_file,
                                  std::vector<std::string>& errors) {
  if (token_file.empty()) return {};
  const Secret token = token_in("--tenant-token-file", token_file);
  const bool has_custom_domain = snapshot.settings.policy.custom_domain.has_value();
  if (has_custom_domain && !snapshot.tenant_url) {
    throw UsageError(
        "--tenant-token-file needs upstream.custom_domain.tenant_url: the token goes only to the "
        "tenant's own name");
  }
  return fetch_tenant_settings(has_custom_domain ? snapshot.tenant_url : snapshot.url, token,
                               errors);
}

}  // namespace bridge
