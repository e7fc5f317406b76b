// Writes the post-login Action that gives old apps their attributes back.
#pragma once

#include <string>

#include "proxy/migration/plan/plan.hpp"

namespace bridge {

// JavaScript, ready to paste. Client ids and names appear only as string literals.
std::string action_source(const Plan& plan);

}  // namespace bridge
