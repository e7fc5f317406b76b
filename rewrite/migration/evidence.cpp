#include "rewrite/migration/evidence.hpp"

namespace bridge {

void ClientEvidence::merge(const ClientEvidence& other) {
  if (name.empty()) name = other.name;
  known |= other.known;
  advance(last_call, other.last_call);
  advance(last_forwarded, other.last_forwarded);
  advance(last_start_with_secret, other.last_start_with_secret);
  calls += other.calls;
  endpoints.insert(other.endpoints.begin(), other.endpoints.end());
  sdks.insert(other.sdks.begin(), other.sdks.end());
}

void Evidence::merge(const Evidence& other) {
  for (const auto& [id, client] : other.clients) clients[id].merge(client);
  gaps.insert(gaps.end(), other.gaps.begin(), other.gaps.end());
  sources.insert(sources.end(), other.sources.begin(), other.sources.end());
  replicas.insert(other.replicas.begin(), other.replicas.end());
  has_tenant_logs |= other.has_tenant_logs;
}

void advance(std::optional<Time>& latest, std::optional<Time> candidate) {
  latest = std::max(latest, candidate);
}

}  // namespace bridge
