// What /status says of the rollout: the rules in force, and each client's health.
#pragma once

#include "proxy/migration/clients/client_counts.hpp"
#include "proxy/migration/clients/health/health.hpp"
#include "rewrite/syntax/json.hpp"

namespace bridge {

Json schedule_json(const Policy& policy, Time now);

void add_rollout_fields(Json& row, const std::string& id, const ClientCounts& record,
                        const HealthStatus& health, const Policy& policy, Time now);

}  // namespace bridge
