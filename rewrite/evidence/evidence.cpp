#include "rewrite/evidence/evidence.hpp"

namespace bridge {

void ClientEvidence::merge(const ClientEvidence& other) {
  if (name.empty()) name = other.name;
  known |= other.known;
  keep_latest(last_call, other.last_call);
  keep_latest(last_forwarded, other.last_forwarded);
  keep_latest(last_start_with_secret, other.last_start_with_secret);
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

void Evidence::overlay(const Evidence& other) {
  merge(other);
  for (const auto& [id, client] : other.clients) {
    std::uint64_t& calls = clients[id].calls;
    calls = std::max(calls - client.calls, client.calls);
  }
}

void keep_latest(std::optional<Time>& latest, std::optional<Time> candidate) {
  latest = std::max(latest, candidate);
}

}  // namespace bridge
