// --tenant-token-file, for the commands that have a config to say where the tenant is.
#pragma once

#include "proxy/migration/plan/findings/tenant_settings.hpp"
#include "proxy/serving/snapshot.hpp"

namespace bridge {

// Knows nothing if `token_file` is empty. What cannot be read is added to `errors`.
TenantSettings tenant_settings_of(const Snapshot& snapshot, const std::string& token_file,
                                  std::vector<std::string>& errors);

}  // namespace bridge
