// Writes /metrics. What is counted for each client is in client_metrics.cpp, and the rest is here.
#pragma once

#include "proxy/telemetry/telemetry.hpp"
#include "rewrite/syntax/pieces.hpp"

namespace bridge {

// The arguments must outlive the result.
Pieces metrics_pieces(const Telemetry& telemetry, const Settings& settings, Time now);

}  // namespace bridge
