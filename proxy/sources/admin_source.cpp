// Evidence from one replica's /status: all that it has seen since it started.
#include <stdexcept>

#include "proxy/sources/sources.hpp"
#include "rewrite/evidence/verdict.hpp"
#include "rewrite/syntax/unicode.hpp"

namespace bridge {

Evidence read_admin(const Url& url, const Period& period) {
  Url base = url;
  for (const std::string_view pasted : {"/status", "/metrics"}) {
    if (base.path.ends_with(pasted)) base.path.resize(base.path.size() - pasted.size());
  }
  const std::string name = base.origin() + base.path;
  Evidence evidence;
  evidence.sources = {"admin " + name};
  try {
    const Json status = JsonApi({make_origin(base, "")}).get("/status");
    const auto started = parse_time(status["started"].string());
    const auto its_now = parse_time(status["now"].string());
    if (!started || !its_now || status["clients"].kind() != Json::Kind::array) {
      throw std::runtime_error("it is not an oidc-bridge admin listener");
    }
    if (std::chrono::abs(*its_now - wall_now()) > std::chrono::minutes(5)) {
      evidence.gaps.push_back(name + " has a clock that says " + format_time(*its_now));
    }
    evidence.replicas = {base.authority};
    note_start_time(evidence, period, name, *started);
    for (const auto& [unnamed, client] : status["clients"].members()) {
      evidence.clients[printable(client["client_id"].string(), 256)].merge(
          client_evidence_from(client));
    }
  } catch (const std::runtime_error& error) {
    evidence.gaps.push_back(concat({name, " could not be read: ", error.what()}));
  }
  return evidence;
}

}  // namespace bridge
