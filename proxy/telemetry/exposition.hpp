// Renders /metrics. But for the traits, every metric's name, type and help is in its source file.
#pragma once

#include <string>

#include "proxy/telemetry/telemetry.hpp"

namespace bridge {

std::string render_metrics(const Telemetry& telemetry, const Settings& settings, Time now);

}  // namespace bridge
