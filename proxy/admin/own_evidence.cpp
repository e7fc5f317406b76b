#include "proxy/admin/own_evidence.hpp"

#include <fmt/core.h>

#include "proxy/migration/clients/observations/rows.hpp"
#include "rewrite/model/endpoint.hpp"

namespace bridge {
namespace {

ClientEvidence evidence_of(const ClientRecord& record, const Client* listed) {
  ClientEvidence evidence;
  if (listed != nullptr) evidence.name = listed->name;
  evidence.known = listed != nullptr || record.accepted;
  evidence.last_forwarded = record.last_forwarded();
  evidence.last_start_with_secret = record.last_start_with_secret;
  for (const auto& [kind, count] : record.calls) {
    evidence.counts.add_legacy(kind.endpoint->name, name_of(kind.action), name_of(kind.outcome),
                               count);
  }
  evidence.counts.hidden = record.counters[hidden_counter];
  for (const auto& [grant, count] : record.modern_grants) evidence.counts.add_modern(grant, count);
  for (const auto& [endpoint, seen] : record.endpoints) {
    evidence.counts.add_incomplete(endpoint->name, seen.incomplete);
    if (seen.last_seen) evidence.note_call(std::string(endpoint->name), *seen.last_seen);
    if (seen.last_forwarded) evidence.forwarded_to.emplace(endpoint->name);
  }
  for (const auto& [sdk, count] : record.sdks) evidence.sdks.insert(sdk);
  return evidence;
}

// `{"clients": {ID: ...}}`, a client at a time.
Pieces by_client(std::set<std::string> ids, std::function<Json(const std::string&)> describe) {
  return [ids = std::move(ids), describe = std::move(describe),
          is_first = true](std::string& out) mutable {
    if (is_first) out += R"({"clients":{)";
    if (ids.empty()) {
      out += "}}";
      return false;
    }
    const std::string id = std::move(ids.extract(ids.begin()).value());
    out += fmt::format("{}{}:{}", std::exchange(is_first, false) ? "" : ",", Json(id).dump(),
                       describe(id).dump());
    return true;
  };
}

}  // namespace

Evidence own_evidence(const Telemetry& telemetry, const Policy& policy, const Period& period) {
  const ClientStats& stats = telemetry.client_stats;
  Evidence evidence;
  evidence.sources = {"this process"};
  evidence.has_proxy = true;
  note_start_time(evidence, period, "this replica", stats.clock().started());
  for (const auto& id : stats.ids(policy)) {
    Census census = stats.people_of(id, period.from);
    const ClientRecord record = stats.record_of(id);
    ClientEvidence& client = evidence.clients[id] = evidence_of(record, policy.find_client(id));
    client.people.census = std::move(census);
    client.people.visits = client.counts.succeeded;
    client.people.hidden = record.last_hidden >= period.from ? client.counts.hidden : 0;
    evidence.carried_traffic |= client.last_call || client.counts.modern_logins > 0;
  }
  return evidence;
}

Pieces people_pieces(const Telemetry& telemetry, const Policy& policy, Time from) {
  const ClientStats& stats = telemetry.client_stats;
  return by_client(stats.ids(policy), [&stats, from](const std::string& id) {
    Json people = stats.people_of(id, from).to_json();
    people.append("hides_people", stats.record_of(id).last_hidden >= from);
    return people;
  });
}

Pieces observation_pieces(const Telemetry& telemetry) {
  const auto ids = telemetry.observations.client_ids();
  return by_client({ids.begin(), ids.end()}, [&telemetry](const std::string& id) {
    Json client = Json::object({{"failing", telemetry.rollout.health_of(id).failing}});
    if (const auto reason = telemetry.sessions.pause_reason(id); !reason.empty())
      client.append("exchanges_paused", reason);
    client.append("rows", to_json(rows_of(telemetry.observations.of(id))));
    return client;
  });
}

}  // namespace bridge
