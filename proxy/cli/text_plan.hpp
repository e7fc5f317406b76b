// The plan, for a terminal.
#pragma once

#include <string>

#include "rewrite/plan/plan.hpp"

namespace bridge {

std::string text_plan(const Plan& plan);

}  // namespace bridge
