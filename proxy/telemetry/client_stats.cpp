#include "proxy/telemetry/client_stats.hpp"

#include <utility>

#include "rewrite/exchange/relay.hpp"
#include "rewrite/model/endpoint.hpp"

namespace bridge {
namespace {

constexpr std::string_view other_label = "other";
constexpr std::string_view unknown = "unknown";

void count_sdk(ClientRecord& record, const Sdk& sdk, bool succeeded, unsigned cap) {
  if (const auto found = record.sdks.find(sdk); found != record.sdks.end()) {
    ++found->second;
    return;
  }
  // Anyone can name a real client, so half of its labels are kept for calls that succeed.
  const bool has_room = record.sdks.size() < (succeeded ? cap : cap / 2);
  ++record.sdks[has_room ? sdk : Sdk::named(other_label, other_label)];
}

}  // namespace

std::string_view client_label(const Call& call) {
  // Auth0's ids have 32 characters and its secrets 64, so a secret sent as an id is not shown.
  constexpr std::size_t longest_id = 48;
  const std::string& id = call.subject.client_id;
  if (id.empty()) return unknown;
  const bool plausible = call.client != nullptr || (id.size() <= longest_id && is_word(id, "-_."));
  return plausible ? id : other_label;
}

std::optional<Time> ClientRecord::last_forwarded() const {
  std::optional<Time> latest;
  for (const auto& [endpoint, seen] : endpoints) latest = std::max(latest, seen.last_forwarded);
  return latest;
}

std::set<std::string> ClientRecord::endpoints_called() const {
  std::set<std::string> names;
  for (const auto& [endpoint, seen] : endpoints) {
    if (seen.last_seen) names.emplace(endpoint->name);
  }
  return names;
}

ClientRecord& ClientStats::record_for(const Call& call, const Limits& limits) {
  std::string_view label = client_label(call);
  const bool accepted = call.notes.client_accepted && label != unknown;
  const bool needs_room = call.client == nullptr && label != unknown && label != other_label;
  const bool accepted_room = accepted && accepted_labels_ < limits.accepted_clients;

  auto found = clients_.find(label);
  if (found == clients_.end()) {
    if (needs_room && !accepted_room && unverified_labels_ >= limits.unverified_clients)
      label = other_label;
    found = clients_.try_emplace(std::string(label)).first;
    if (needs_room && label != other_label) {
      found->second.holds_unverified_label = true;
      ++unverified_labels_;
    }
  }
  ClientRecord& record = found->second;
  if (accepted_room && std::exchange(record.holds_unverified_label, false)) {
    --unverified_labels_;
    ++accepted_labels_;
  }
  // `other` hides a real caller once a real client's legacy call is counted under it.
  record.accepted |= accepted && (label != other_label || call.route == Route::legacy);
  return record;
}

TrafficBucket& ClientStats::bucket_at(Time now) {
  if (traffic_.empty() || now >= traffic_.back().from + TrafficBucket::width) {
    traffic_.push_back({now - (now.time_since_epoch() % TrafficBucket::width)});
    while (traffic_.front().from < now - traffic_window) traffic_.pop_front();
  }
  return traffic_.back();
}

void ClientStats::count_legacy(const Call& call, const CallResult& result, const Sdk& sdk,
                               const Limits& limits) {
  const std::scoped_lock lock(mutex_);
  ClientRecord& record = record_for(call, limits);
  ++record.calls[{call.endpoint, result.action, result.outcome}];
  count_sdk(record, sdk, call.notes.client_accepted, limits.sdks_per_client);
  if (call.decision.rule == Rule::preview) return;

  EndpointRecord& endpoint = record.endpoints[call.endpoint];
  if (result.incomplete) {
    ++endpoint.incomplete;
    return;
  }
  endpoint.last_seen = std::max(endpoint.last_seen.value_or(call.now), call.now);
  endpoint.fallbacks += call.notes.fell_back ? 1 : 0;
  record.dropped_scopes += call.notes.dropped_scopes;
  record.dropped_parameters += call.notes.dropped_parameters;
  record.unrequested_scope_logins += call.notes.unrequested_scopes ? 1 : 0;
  record.rotated_refresh_tokens += call.notes.refresh_token_rotated ? 1 : 0;
  if (result.action == Action::forwarded && result.status != 404 &&
      result.reason != endpoint_gone && !call.notes.old_endpoint_not_needed)
    endpoint.last_forwarded = call.now;
  TrafficBucket& bucket = bucket_at(call.now);
  ++(result.action == Action::rejected ? bucket.rejected : bucket.legacy);
}

void ClientStats::count_modern(const Call& call, std::string_view grant, bool is_login,
                               const Limits& limits) {
  const std::scoped_lock lock(mutex_);
  ++record_for(call, limits).modern_grants[grant];
  if (is_login) ++bucket_at(call.now).modern;
}

void ClientStats::count_start_with_secret(const Call& call, const Limits& limits) {
  const std::scoped_lock lock(mutex_);
  ClientRecord& record = record_for(call, limits);
  ++record.starts_with_secret;
  record.last_start_with_secret = call.now;
}

ClientStats::Clients ClientStats::clients(const Policy& policy) const {
  std::unique_lock lock(mutex_);
  Clients copy = clients_;
  lock.unlock();
  for (const auto& [id, client] : policy.clients) copy.try_emplace(id);
  return copy;
}

std::deque<TrafficBucket> ClientStats::traffic() const {
  const std::scoped_lock lock(mutex_);
  return traffic_;
}

}  // namespace bridge
