// Keeps in the config what an app's old tokens and profiles held. A replica forgets its traits when
// it stops, as it often does for the very change to rewrite mode, and Prometheus does in time.
#pragma once

#include <vector>

#include "rewrite/plan/finding.hpp"

namespace bridge {

// For `old_claims` and `old_fields`. Empty for an app that had only what any login gives.
std::vector<Edit> records_to_add(const App& app);

// Adds what those two keys hold, as traits that were seen long ago.
void add_recorded(const Client& client, Traits& traits);

}  // namespace bridge
