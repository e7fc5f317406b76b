// What /status says of the rollout: the rules in force, and how each client is faring.
#pragma once

#include "proxy/telemetry/rollout_stats.hpp"
#include "rewrite/syntax/json.hpp"

namespace bridge {

Json schedule_json(const Policy& policy, Time now);

// Adds to a client's row of the report. `rollout` is null if none of its logins was watched.
void add_rollout_fields(Json& row, const ClientRecord& record, const ClientRollout* rollout,
                        const Policy& policy, Time now);

}  // namespace bridge
