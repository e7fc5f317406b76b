// Fetches the tenant's settings from its Management API.
#pragma once

#include "proxy/migration/plan/findings/tenant_settings.hpp"
#include "proxy/sources/management_api.hpp"

namespace bridge {

// What cannot be read stays unknown, and `errors` gains a sentence that says why.
TenantSettings fetch_tenant_settings(const OriginPtr& tenant, const Secret& token,
                                     std::vector<std::string>& errors);

}  // namespace bridge
