// The part of the text report that `--verbose` adds. No list in it is cut short.
#pragma once

#include <string>
#include <vector>

#include "proxy/migration/report/verdict.hpp"

namespace bridge {

std::string report_details(const Report& report, const std::vector<const ClientReport*>& clients);

// Printable, and wrapped.
std::string bullets(const std::vector<std::string>& items);

}  // namespace bridge
