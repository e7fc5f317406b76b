// One replica's /status and /people.
#include "proxy/migration/report/report_json.hpp"
#include "proxy/sources/sources.hpp"
#include "rewrite/syntax/unicode.hpp"

namespace bridge {
namespace {

void add_people(const Json& counted, ClientEvidence& client) {
  client.people.census = Census::from_json(counted);
  client.people.visits = client.counts.succeeded;
  client.people.hidden = counted["hides_people"].is_true() ? client.counts.hidden : 0;
}

}  // namespace

Url admin_base(Url url) {
  for (const std::string_view pasted : {"/status", "/metrics"}) {
    if (url.path.ends_with(pasted)) url.path.erase(url.path.rfind(pasted));
  }
  return url;
}

JsonApi admin_api(const Url& base, Progress& progress) {
  return {{.origin = make_origin(base, ""), .timeout = std::chrono::seconds(20)}, progress};
}

Evidence read_admin(const Url& base, const Period& period, Progress& progress) {
  JsonApi api = admin_api(base, progress);
  // By its length, since the replica's clock may differ. /status comes second, so that it has
  // counted the call of every person.
  const Time asked = wall_now();
  const Reply counted =
      api.fetch_reply("/people", {{"last", std::to_string((asked - period.from).count()) + "ms"}});
  const Json status = api.get("/status");
  const auto started = parse_time(status["started"].string());
  const auto its_now = parse_time(status["now"].string());
  if (!started || !its_now || status["clients"].kind() != Json::Kind::array) {
    throw SourceError("it is not an oidc-bridge admin listener");
  }

  const std::string name = base.origin() + base.path;
  Evidence evidence;
  if (std::chrono::abs(*its_now - wall_now()) > std::chrono::minutes(5)) {
    evidence.errors.push_back(name + " has a clock that says " + format_time(*its_now));
  }
  // Its times are in whole seconds. Those of a slow clock would put calls before the period.
  const Duration slow = std::max(asked - *its_now - std::chrono::seconds(1), Duration(0));
  // Version 0.2.0 and those before it count no people.
  const Json people = counted.status == 404 ? Json() : api.json_of(counted);
  std::map<std::string_view, const Json*> people_by_id;
  for (const auto& [id, its] : people["clients"].members()) people_by_id[id] = &its;
  evidence.replicas = {base.authority};
  evidence.has_proxy = true;
  evidence.carried_traffic = status["carried_traffic"].is_true();
  note_start_time(evidence, period, name, *started + slow);
  for (const auto& [unnamed, row] : status["clients"].members()) {
    ClientEvidence client = client_evidence_from(row);
    shift_times(client, slow);
    if (const auto its = people_by_id.find(row["client_id"].string()); its != people_by_id.end()) {
      add_people(*its->second, client);
    } else if (client.last_call >= period.from && !people["clients"].is_object()) {
      client.people.gaps.insert(
          name + (people.is_null() ? " runs 0.2.0 or older" : " has admin.people: none"));
    }
    evidence.clients[printable(row["client_id"].string(), 256)].merge(client);
    // Version 0.1.0 does not say, and does not tell logins from other grants.
    if (status["carried_traffic"].is_null()) {
      evidence.carried_traffic |= client.last_call || row["modern_calls"].number() > 0;
    }
  }
  return evidence;
}

}  // namespace bridge
