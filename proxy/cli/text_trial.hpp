// The result of `try`, for a terminal.
#pragma once

#include <string>

#include "rewrite/syntax/json.hpp"

namespace bridge {

std::string text_trial(const Json& trial);

}  // namespace bridge
