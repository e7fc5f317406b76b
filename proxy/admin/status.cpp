#include "proxy/admin/status.hpp"

#include "proxy/telemetry/own_evidence.hpp"
#include "proxy/telemetry/process.hpp"
#include "rewrite/endpoints/table.hpp"
#include "rewrite/evidence/report_json.hpp"
#include "rewrite/evidence/still_served.hpp"
#include "rewrite/retirement/retirement.hpp"

namespace bridge {
namespace {

void add_modes(Json& row, const Modes& modes) {
  row.set("mode", name_of(modes.mildest.mode));
  row.set("rule", rule_name(modes.mildest));
  row.set("modes", Json::array_of(modes.names()));
}

Json client_rows(const Json& judged, const Telemetry& telemetry, const Policy& policy, Time now) {
  const ClientStats& stats = telemetry.client_stats;
  const auto rollouts = telemetry.rollout.clients(policy, now);
  Json rows = Json::array();
  for (auto [unnamed, row] : judged.members()) {
    const std::string id(row["client_id"].string());
    std::uint64_t modern_calls = 0;
    for (const auto& [grant, count] : stats.record_of(id).modern_grants) modern_calls += count;
    row.set("modern_calls", modern_calls);
    add_modes(row, modes_of(policy, id, stats.record_of(id).endpoints_called(), now));
    const auto rollout = rollouts.find(id);
    row.set("rewrite_failing", rollout != rollouts.end() && rollout->second.health.failing);
    rows.push(std::move(row));
  }
  return rows;
}

Json schedule_of(const Policy& policy, Time now) {
  const LegacyPolicy& legacy = policy.legacy;
  Json brownouts = Json::array();
  for (const auto& [from, until] : legacy.brownouts) {
    brownouts.push(Json::object({{"from", format_time(from)}, {"until", format_time(until)}}));
  }
  Json exemptions = Json::array();
  for (const auto& [id, client] : policy.clients) {
    if (!client.exempt_until) continue;
    exemptions.push(Json::object(
        {{"client_id", id}, {"name", client.name}, {"until", format_time(*client.exempt_until)}}));
  }
  Json endpoints = Json::array();
  for (const Endpoint* endpoint : legacy_endpoints()) {
    Json row = Json::object({{"endpoint", endpoint->name}});
    add_modes(row, modes_of(policy, "", {std::string(endpoint->name)}, now));
    endpoints.push(std::move(row));
  }
  return Json::object({{"mode", name_of(legacy.mode)},
                       {"sunset", legacy.sunset ? Json(format_time(*legacy.sunset)) : Json()},
                       {"reject_percent", legacy.reject_percent},
                       {"brownouts", std::move(brownouts)},
                       {"exemptions", std::move(exemptions)},
                       {"endpoints", std::move(endpoints)},
                       {"still_served", Json::array_of(still_served(policy, now))}});
}

Json traffic_of(const ClientStats& client_stats, Time now) {
  Json buckets = Json::array();
  for (const TrafficBucket& bucket : client_stats.traffic()) {
    if (bucket.from < now - ClientStats::traffic_window) continue;
    buckets.push(Json::object({{"from", format_time(bucket.from)},
                               {"legacy", bucket.legacy},
                               {"rejected", bucket.rejected},
                               {"modern", bucket.modern}}));
  }
  return Json::object(
      {{"bucket_seconds", TrafficBucket::width.count()}, {"buckets", std::move(buckets)}});
}

}  // namespace

Json status_of(const Telemetry& telemetry, const Settings& settings, Time now) {
  const Policy& policy = settings.policy;
  const Period period{now - settings.admin.quiet_for, now};
  Json status =
      to_json(judge(own_evidence(telemetry, policy, period), {period, settings.admin.ignore}));
  status.set("clients", client_rows(status["clients"], telemetry, policy, now));
  status.set("schedule", schedule_of(policy, now));
  status.set("traffic", traffic_of(telemetry.client_stats, now));
  status.set("now", format_time(now));
  status.set("started", format_time(telemetry.client_stats.clock().started()));
  status.set("upstream", settings.upstream.url.origin());
  status.set("config_is_current", telemetry.meters.last_reload_successful.load());
  status.set("version", program_version());
  return status;
}

}  // namespace bridge
