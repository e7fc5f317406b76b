// The plan, for a terminal.
#pragma once

#include <string>

#include "proxy/migration/plan/plan.hpp"

namespace bridge {

std::string text_plan(const Plan& plan);

}  // namespace bridge
