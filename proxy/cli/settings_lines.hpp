// What `check --online` says of the tenant's settings.
#pragma once

#include <utility>
#include <vector>

#include "proxy/cli/probe_line.hpp"
#include "proxy/migration/plan/findings/tenant_settings.hpp"
#include "rewrite/model/policy.hpp"

namespace bridge {

// Each line with its subject.
std::vector<std::pair<std::string, ProbeLine>> settings_lines(const Policy& policy,
                                                              const TenantSettings& tenant);

}  // namespace bridge
