#include "proxy/telemetry/session_stats.hpp"

#include "proxy/telemetry/metrics_page.hpp"

namespace bridge {

void SessionStats::count_renewal(const std::string& client_id, std::string_view state) {
  const std::scoped_lock lock(mutex_);
  ++clients_[client_id].renewals[state];
}

void SessionStats::count_exchange(const std::string& client_id, std::string_view result,
                                  std::string_view pause_reason) {
  const std::scoped_lock lock(mutex_);
  OfClient& client = clients_[client_id];
  if (!result.empty()) ++client.exchanges[result];
  client.pause_reason = pause_reason;
}

std::string_view SessionStats::pause_reason(const std::string& client_id) const {
  const std::scoped_lock lock(mutex_);
  const auto found = clients_.find(client_id);
  return found == clients_.end() ? "" : found->second.pause_reason;
}

void SessionStats::add_to(MetricsPage& page, const Policy& policy) const {
  auto up = page.gauge("session_store_up", "1 while the store of kept sessions answers.");
  if (policy.keeps_sessions) up.add(store_is_up.load());
  auto renewals =
      page.counter("old_session_renewals_total",
                   "Renewals with an old refresh token, by whether the session has a twin.");
  auto exchanges = page.counter("session_exchanges_total",
                                "Attempts to get a twin for an old session, by result.");
  auto paused = page.gauge("session_exchanges_paused",
                           "1 from when the client's exchanges are paused until one succeeds.");
  const OfClient unused;
  const std::scoped_lock lock(mutex_);
  for (const auto& [id, settings] : policy.clients) {
    if (!settings.keep_sessions) continue;
    const auto found = clients_.find(id);
    const OfClient& its = found == clients_.end() ? unused : found->second;
    const Field client{"client_id", id};
    for (const auto& [state, count] : its.renewals) renewals.add(count, {client, {"state", state}});
    for (const auto& [result, count] : its.exchanges)
      exchanges.add(count, {client, {"result", result}});
    if (!its.pause_reason.empty()) paused.add(1, {client, {"reason", its.pause_reason}});
  }
}

}  // namespace bridge
