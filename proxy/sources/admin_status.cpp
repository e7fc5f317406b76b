// One replica's /status.
#include "proxy/sources/sources.hpp"
#include "rewrite/evidence/client_row.hpp"
#include "rewrite/syntax/unicode.hpp"

namespace bridge {

Url admin_base(Url url) {
  for (const std::string_view pasted : {"/status", "/metrics"}) {
    if (url.path.ends_with(pasted)) url.path.erase(url.path.rfind(pasted));
  }
  return url;
}

Json fetch_status(const Url& base) { return JsonApi({make_origin(base, "")}).get("/status"); }

Evidence read_admin(const Url& base, const Period& period) {
  const Json status = fetch_status(base);
  const auto started = parse_time(status["started"].string());
  const auto its_now = parse_time(status["now"].string());
  if (!started || !its_now || status["clients"].kind() != Json::Kind::array) {
    throw SourceError("it is not an oidc-bridge admin listener");
  }

  const std::string name = base.origin() + base.path;
  Evidence evidence;
  if (std::chrono::abs(*its_now - wall_now()) > std::chrono::minutes(5)) {
    evidence.faults.push_back(name + " has a clock that says " + format_time(*its_now));
  }
  evidence.replicas = {base.authority};
  evidence.has_proxy = true;
  evidence.carried_traffic = status["carried_traffic"].is_true();
  note_start_time(evidence, period, name, *started);
  for (const auto& [unnamed, row] : status["clients"].members()) {
    const ClientEvidence client = client_evidence_from(row);
    evidence.clients[printable(row["client_id"].string(), 256)].merge(client);
    // Version 0.1.0 does not say, and does not tell logins from other grants.
    if (status["carried_traffic"].is_null()) {
      evidence.carried_traffic |= client.last_call || row["modern_calls"].number() > 0;
    }
  }
  return evidence;
}

}  // namespace bridge
