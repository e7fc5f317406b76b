#include "proxy/telemetry/rollout_metrics.hpp"

namespace bridge {

void add_rollout(MetricsPage& page, const RolloutStats& stats, const Policy& policy, Time now) {
  auto failing = page.gauge(
      "rewrite_failing", "1 while a client's rewritten logins do clearly worse than they should.");
  auto retreating =
      page.gauge("retreating", "1 while this replica forwards a client's logins instead.");
  auto retreats = page.counter("retreats_total", "Retreats from a client's rollout.");
  auto logins =
      page.counter("rollout_logins_total", "Legacy logins by their side and their ending.");
  auto refreshes =
      page.counter("misconfigured_refreshes_total",
                   "Refreshes that only the old endpoint served, for want of a setting.");
  for (const auto& [id, rollout] : stats.clients(policy, now)) {
    const Field client{"client_id", id};
    failing.add(rollout.health.failing, {client});
    for (const Treatment side : treatments) {
      const LoginCounts& counts = rollout.logins;
      // A side's series are born together, so that its first failure is an increase.
      if (std::ranges::all_of(endings, [&](Ending its) { return counts.of(side, its) == 0; }))
        continue;
      for (const Ending ending : endings) {
        logins.add(counts.of(side, ending),
                   {client, {"side", name_of(side)}, {"ending", name_of(ending)}});
      }
    }
    if (!policy.legacy.rollout.empty() || rollout.health.retreats > 0) {
      retreating.add(rollout.health.retreat_until.has_value(), {client});
      retreats.add(rollout.health.retreats, {client});
    }
    if (rollout.misconfigured_refreshes > 0)
      refreshes.add(rollout.misconfigured_refreshes,
                    {client, {"endpoint", rollout.refresh_endpoint}});
  }
  auto calls =
      page.counter("rollout_calls_total", "Legacy calls by the rollout rule that decided.");
  for (const auto& [name, count] : stats.rule_calls(policy)) calls.add(count, {{"rule", name}});
}

}  // namespace bridge
