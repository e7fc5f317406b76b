// Puts into words the rules that give calls their modes.
#pragma once

#include <string>
#include <vector>

#include "rewrite/model/decision.hpp"

namespace bridge {

// Such as "rewrite for 10% of users, of mobile-app". It names no user.
std::string describe(const RolloutRule& rule);

// The clients that `legacy.paused` holds. Empty if it is off.
std::string describe_pause(const LegacyPolicy& legacy);

struct RuleInForce {
  ModeRule rule;
  std::string name;
  std::string effect;
};

// The rules that the config sets, in the order in which they are applied.
std::vector<RuleInForce> order_in_force(const Policy& policy);

// Whether every call that `later` could match from `now` on is matched by `earlier`.
bool covers(const RolloutRule& earlier, const RolloutRule& later, Time now);

}  // namespace bridge
