// Renders /metrics. Every metric's name, type and help text is in this one's source file.
#pragma once

#include <string>

#include "proxy/telemetry/telemetry.hpp"

namespace bridge {

std::string render_metrics(const Telemetry& telemetry, const Settings& settings, Time now);

}  // namespace bridge
