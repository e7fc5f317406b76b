#include "proxy/admin/status.hpp"

#include <fmt/core.h>

#include "config/load.hpp"
#include "proxy/admin/attention.hpp"
#include "proxy/admin/own_evidence.hpp"
#include "proxy/admin/status_rollout.hpp"
#include "proxy/migration/clients/observations/rows.hpp"
#include "proxy/migration/plan/plan.hpp"
#include "proxy/migration/report/report_json.hpp"
#include "proxy/telemetry/process.hpp"

namespace bridge {
namespace {

Json traffic_json(const ClientTable& clients, Time now) {
  Json buckets = Json::array();
  for (const TrafficBucket& bucket : clients.traffic()) {
    if (bucket.from < now - ClientTable::traffic_window) continue;
    buckets.push(Json::object({{"from", bucket.from},
                               {"legacy", bucket.legacy},
                               {"failed", bucket.failed},
                               {"rejected", bucket.rejected},
                               {"modern", bucket.modern}}));
  }
  return Json::object(
      {{"bucket_seconds", TrafficBucket::width.count()}, {"buckets", std::move(buckets)}});
}

Json reload_json(const ReloadNotes::Notes& notes) {
  return Json::object({{"at", notes.reloaded_at},
                       {"faults", Json::array_of(notes.errors)},
                       {"needs_restart", Json::array_of(notes.keys_that_need_restart)}});
}

class StatusWriter {
 public:
  StatusWriter(const Telemetry& telemetry, const Settings& settings, Time now, StatusTraits traits)
      : telemetry_(telemetry), settings_(settings), facts_{settings.policy, now} {
    const Period period{now - settings.admin.quiet_for, now};
    report_ =
        judge(own_evidence(telemetry, settings.policy, period), {period, settings.admin.ignore});
    if (traits == StatusTraits::included) trait_ids_ = telemetry.clients.observed_ids();
  }

  bool operator()(std::string& out) {
    auto& clients = report_.clients;
    if (next_ == 0) out += open_summary() + R"("clients":[)";
    if (next_ == clients.size()) out += R"(],"traits":{)";
    if (next_ == clients.size() + trait_ids_.size()) {
      out += "}}";
      return false;
    }
    if (next_ != 0 && next_ != clients.size()) out += ',';
    if (next_ < clients.size()) {
      out += row_of(std::move(clients[next_])).dump();
    } else {
      const std::string& id = trait_ids_[next_ - clients.size()];
      out += fmt::format("{}:{}", Json(id).dump(),
                         traits_json(telemetry_.clients.observations_of(id)).dump());
    }
    ++next_;
    return true;
  }

 private:
  // An object that is left open for more members.
  [[nodiscard]] std::string open_summary() const {
    const Time now = facts_.now;
    Json summary = summary_json(report_);
    summary.append("schedule", schedule_json(settings_.policy, now));
    summary.append("traffic", traffic_json(telemetry_.clients, now));
    summary.append("now", now);
    summary.append("started", telemetry_.clock.started());
    summary.append("run", telemetry_.clock.run());
    summary.append("upstream", settings_.upstream.url.origin());
    summary.append("config_is_current", telemetry_.meters.last_reload_successful.load());
    summary.append("reload", reload_json(telemetry_.reload_notes.read()));
    summary.append("version", program_version());
    std::string text = summary.dump();
    text.back() = ',';
    return text;
  }

  Json row_of(ClientReport client) {
    const ClientCounts record = telemetry_.counts_of(client.id);
    const HealthStatus health =
        telemetry_.clients.health_of(client.id, settings_.policy, facts_.now)
            .value_or(HealthStatus());

    if (client.evidence.known && has_secret_beside(settings_, client.id))
      facts_.secret_files.insert(client.id);
    facts_.exchanges_paused[client.id] = telemetry_.sessions.pause_reason(client.id);
    facts_.health[client.id] = health.health;
    ClientPlan plan = plan_client(facts_, client.id, telemetry_.clients.observations_of(client.id));
    Situation& situation = plan.situation;
    situation.has_called = client.evidence.last_call.has_value();
    situation.is_quiet = client.evidence.last_call < report_.question.period.from;
    situation.is_known = client.evidence.known;
    if (!client.ignored) situation.is_safe = client.verdict == Verdict::safe;
    client.situation = situation;

    std::uint64_t modern_calls = 0;
    for (const auto& [grant, count] : record.modern_grants) modern_calls += count;
    Json row = client_row(client);
    row.append("modern_calls", modern_calls);
    add_rollout_fields(row, client.id, record, health, settings_.policy, facts_.now);
    append_plan(plan, row);
    row.append("attention", to_json(attention_for(client, plan, record, health, facts_.now)));
    return row;
  }

  const Telemetry& telemetry_;
  const Settings& settings_;
  PlanFacts facts_;
  Report report_;
  std::vector<std::string> trait_ids_;
  std::size_t next_ = 0;
};

}  // namespace

Pieces status_pieces(const Telemetry& telemetry, const Settings& settings, Time now,
                     StatusTraits traits) {
  return StatusWriter(telemetry, settings, now, traits);
}

}  // namespace bridge
