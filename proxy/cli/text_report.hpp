// Lays a report out for a terminal: the answer first, and then no more than a screen.
#pragma once

#include <string>

#include "proxy/migration/report/verdict.hpp"

namespace bridge {

std::string text_report(const Report& report);

}  // namespace bridge
