// The plan, for a terminal.
#pragma once

#include <string>

#include "proxy/migration/plan/plan.hpp"

namespace bridge {

// The commands in it name `config_file`, if there is one.
std::string text_plan(const Plan& plan, const std::string& config_file);

}  // namespace bridge
