// Writes a config anew, with the additions that a plan asks for.
#pragma once

#include <string>

#include "config/load.hpp"
#include "rewrite/plan/plan.hpp"

namespace bridge {

// `source` must be one that loads. Its comments and layout are not kept.
std::string planned_config(const ConfigSource& source, const Plan& plan);

}  // namespace bridge
