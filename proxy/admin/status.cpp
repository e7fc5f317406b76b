#include "proxy/admin/status.hpp"

#include "proxy/telemetry/process.hpp"
#include "rewrite/endpoints/table.hpp"
#include "rewrite/evidence/still_served.hpp"
#include "rewrite/evidence/verdict.hpp"
#include "rewrite/retirement/retirement.hpp"

namespace bridge {
namespace {

ClientEvidence evidence_of(const ClientRecord& record, const Client* listed) {
  ClientEvidence evidence;
  if (listed != nullptr) evidence.name = listed->name;
  evidence.known = listed != nullptr || record.accepted;
  evidence.last_forwarded = record.last_forwarded();
  evidence.last_start_with_secret = record.last_start_with_secret;
  for (const auto& [kind, count] : record.calls) {
    evidence.counts.add_legacy(kind.endpoint->name, name_of(kind.outcome), count);
  }
  for (const auto& [grant, count] : record.modern_grants) evidence.counts.add_modern(grant, count);
  for (const auto& [endpoint, seen] : record.endpoints) {
    evidence.counts.add_incomplete(endpoint->name, seen.incomplete);
    if (seen.last_seen) evidence.endpoints.emplace(endpoint->name);
    if (seen.last_forwarded) evidence.forwarded_to.emplace(endpoint->name);
    keep_latest(evidence.last_call, seen.last_seen);
  }
  for (const auto& [sdk, count] : record.sdks) evidence.sdks.insert(sdk);
  return evidence;
}

void add_modes(Json& row, const Modes& modes) {
  row.set("mode", name_of(modes.mildest.mode));
  row.set("rule", rule_name(modes.mildest));
  row.set("modes", Json::array_of(modes.names()));
}

Json client_rows(const Json& judged, const ClientStats::Clients& clients, const Policy& policy,
                 Time now) {
  Json rows = Json::array();
  for (auto [unnamed, row] : judged.members()) {
    const std::string id(row["client_id"].string());
    std::uint64_t modern_calls = 0;
    for (const auto& [grant, count] : clients.at(id).modern_grants) modern_calls += count;
    row.set("modern_calls", modern_calls);
    add_modes(row, modes_of(policy, id, clients.at(id).endpoints_called(), now));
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
  const auto clients = telemetry.client_stats.clients(policy);

  Evidence evidence;
  evidence.sources = {"this process"};
  evidence.has_proxy = true;
  note_start_time(evidence, period, "this replica", telemetry.meters.started);
  for (const auto& [id, record] : clients) {
    const ClientEvidence& client = evidence.clients[id] =
        evidence_of(record, policy.find_client(id));
    evidence.carried_traffic |= client.last_call || client.counts.modern_logins > 0;
  }

  Json status = judge(evidence, {period, settings.admin.ignore});
  status.set("clients", client_rows(status["clients"], clients, policy, now));
  status.set("schedule", schedule_of(policy, now));
  status.set("traffic", traffic_of(telemetry.client_stats, now));
  status.set("now", format_time(now));
  status.set("started", format_time(telemetry.meters.started));
  status.set("upstream", settings.upstream.url.origin());
  status.set("config_is_current", telemetry.meters.last_reload_successful.load());
  status.set("version", program_version());
  return status;
}

}  // namespace bridge
