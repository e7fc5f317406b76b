// The metrics of a rollout: each side's logins, what is failing, and retreats.
#pragma once

#include "proxy/telemetry/metrics_page.hpp"
#include "proxy/telemetry/rollout_stats.hpp"

namespace bridge {

void add_rollout(MetricsPage& page, const RolloutStats& stats, const Policy& policy, Time now);

}  // namespace bridge
