// The part of /metrics that grows with the number of clients.
#pragma once

#include "proxy/telemetry/telemetry.hpp"
#include "rewrite/syntax/pieces.hpp"

namespace bridge {

// One client's share of one metric at a time. Both arguments must outlive the result.
Pieces client_metrics(const Telemetry& telemetry, const Policy& policy, Time now);

}  // namespace bridge
