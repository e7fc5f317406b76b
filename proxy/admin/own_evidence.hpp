// What this process has seen, for its own verdict and for commands that ask it.
#pragma once

#include "proxy/migration/report/evidence.hpp"
#include "proxy/telemetry/telemetry.hpp"
#include "rewrite/syntax/pieces.hpp"

namespace bridge {

// The people are those of the period. The counts are since the process started.
Evidence own_evidence(const Telemetry& telemetry, const Policy& policy, const Period& period);

// /people: each client's sketches since that time, for a reader to merge with other replicas'.
// The telemetry must outlive the result.
Pieces people_pieces(const Telemetry& telemetry, const Policy& policy, Time from);

// /observations: each client's rows, for `plan --admin`. Both arguments must outlive the result.
Pieces observation_pieces(const Telemetry& telemetry, const Policy& policy, Time now);

}  // namespace bridge
