// Lays a report out for a terminal.
#pragma once

#include <string>

#include "rewrite/syntax/json.hpp"

namespace bridge {

std::string text_report(const Json& report);

}  // namespace bridge
