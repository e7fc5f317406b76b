// Tells whether a reload has changed anything that concerns one client.
#pragma once

#include <cstddef>
#include <string_view>

#include "rewrite/model/policy.hpp"

namespace bridge {

// Of the client's own settings, the rules that can match it, and what else gives it a mode.
std::size_t settings_hash(const Policy& policy, std::string_view client_id);

// For `RolloutRule::hash`.
std::size_t hash_of_rule(RolloutRule rule);

}  // namespace bridge
