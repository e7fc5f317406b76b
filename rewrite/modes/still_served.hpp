// Lists what `legacy.mode: reject` leaves open, so that nobody takes the switch-off for complete.
#pragma once

#include <string>
#include <vector>

#include "rewrite/model/policy.hpp"

namespace bridge {

// One sentence each, with the rule. Empty unless the default mode is, or has become, reject.
std::vector<std::string> still_served(const Policy& policy, Time now);

}  // namespace bridge
