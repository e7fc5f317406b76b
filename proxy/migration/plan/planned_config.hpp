// Writes a config with the additions that a plan asks for.
#pragma once

#include <string>

#include "config/load.hpp"
#include "proxy/migration/plan/plan.hpp"

namespace bridge {

// `source` must be one that loads. Its comments and order are kept, and the result loads too.
tl::expected<std::string, std::string> planned_config(const ConfigSource& source, const Plan& plan);

// Only these edits, as lines to merge into a config.
std::string config_lines(const std::vector<Edit>& edits);

}  // namespace bridge
