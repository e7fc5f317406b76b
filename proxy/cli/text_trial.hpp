// The result of `try`, for a terminal.
#pragma once

#include <string>

#include "proxy/migration/plan/trial.hpp"

namespace bridge {

std::string text_trial(const Trial& trial);

}  // namespace bridge
