#include "proxy/admin/own_evidence.hpp"

#include <fmt/core.h>

#include "proxy/migration/clients/observations/rows.hpp"
#include "proxy/migration/plan/plan.hpp"
#include "rewrite/model/endpoint.hpp"
#include "rewrite/modes/decide.hpp"

namespace bridge {
namespace {

ClientEvidence evidence_of(const ClientCounts& record, const Client* listed) {
  ClientEvidence evidence;
  if (listed != nullptr) evidence.name = listed->name;
  evidence.known = listed != nullptr || record.accepted;
  evidence.last_forwarded = record.last_forwarded();
  evidence.last_start_with_secret = record.last_start_with_secret;
  for (const auto& [kind, count] : record.calls) {
    evidence.counts.add_legacy(kind.endpoint->name, name_of(kind.action), name_of(kind.outcome),
                               count);
  }
  evidence.counts.hidden = record.hidden;
  for (const auto& [grant, count] : record.modern_grants) evidence.counts.add_modern(grant, count);
  for (const auto& [endpoint, seen] : record.endpoints) {
    evidence.counts.add_incomplete(endpoint->name, seen.incomplete);
    if (seen.last_seen) evidence.note_call(std::string(endpoint->name), *seen.last_seen);
    if (seen.last_forwarded) evidence.forwarded_to.emplace(endpoint->name);
  }
  for (const auto& [sdk, count] : record.sdks) evidence.sdks.insert(sdk);
  return evidence;
}

Census census_of(const Telemetry& telemetry, const std::string& id, Time from) {
  Census census = telemetry.people_of(id, from);
  census.switches = telemetry.switches_of(id, from).census;
  return census;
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
  Evidence evidence;
  evidence.sources = {"this process"};
  evidence.has_proxy = true;
  note_start_time(evidence, period, "this replica", telemetry.clock.started());
  for (const auto& id : telemetry.clients.ids(policy)) {
    Census census = census_of(telemetry, id, period.from);
    const ClientCounts record = telemetry.counts_of(id);
    ClientEvidence& client = evidence.clients[id] = evidence_of(record, policy.find_client(id));
    client.people.census = std::move(census);
    client.people.visits = client.counts.succeeded;
    client.people.hidden = record.last_hidden >= period.from ? client.counts.hidden : 0;
    if (telemetry.people_detail == PeopleDetail::none && client.last_call >= period.from)
      client.people.gaps.emplace(people_are_not_counted);
    // The table by switch gives no promise for a client that is failing, or is not rewritten.
    client.health =
        telemetry.clients.health_of(id, policy, period.until).value_or(HealthStatus()).health;
    client.is_failing =
        is_losing_claims({policy, period.until}, id, telemetry.clients.observations_of(id));
    client.is_paused = policy.legacy.is_paused(id);
    client.modes = modes_of(policy, id, client.endpoints, period.until).all();
    evidence.carried_traffic |= client.last_call || client.counts.modern_logins > 0;
  }
  return evidence;
}

Pieces people_pieces(const Telemetry& telemetry, const Policy& policy, Time from) {
  // An empty list would tell a reader that nobody called.
  if (telemetry.people_detail == PeopleDetail::none) {
    return [](std::string& out) {
      out += R"({"clients":null})";
      return false;
    };
  }
  return by_client(telemetry.clients.ids(policy), [&telemetry, from](const std::string& id) {
    Json people = census_of(telemetry, id, from).to_json();
    people.append("hides_people", telemetry.counts_of(id).last_hidden >= from);
    return people;
  });
}

Pieces observation_pieces(const Telemetry& telemetry, const Policy& policy, Time now) {
  const auto ids = telemetry.clients.observed_ids();
  return by_client({ids.begin(), ids.end()}, [&telemetry, &policy, now](const std::string& id) {
    const Health health =
        telemetry.clients.health_of(id, policy, now).value_or(HealthStatus()).health;
    Json client =
        Json::object({{"failing", health == Health::failing}, {"health", name_of(health)}});
    if (const auto reason = telemetry.sessions.pause_reason(id); !reason.empty())
      client.append("exchanges_paused", reason);
    client.append("rows", to_json(rows_of(telemetry.clients.observations_of(id))));
    return client;
  });
}

}  // namespace bridge
