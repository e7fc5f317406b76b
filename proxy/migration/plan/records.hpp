// Keeps in the config what an app's old tokens and profiles held. A replica forgets that when it
// stops, as it often does for the very change to rewrite mode, and Prometheus does in time.
#pragma once

#include <vector>

#include "proxy/migration/plan/findings/finding.hpp"

namespace bridge {

// For `name`, `old_claims` and `old_fields`.
std::vector<Edit> records_to_add(const App& app, const std::vector<Finding>& findings);

}  // namespace bridge
