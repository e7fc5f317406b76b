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

// An app sends the same header on every call.
const Sdk& cached_product_of(const Request& request) {
  constexpr std::size_t longest = 256;
  thread_local std::array<std::pair<std::string, Sdk>, 16> recent;
  const auto header = request.headers["user-agent"].substr(0, longest);
  const auto first = header.substr(0, header.find(' '));
  auto& [text, product] = recent[std::hash<std::string_view>()(first) % recent.size()];
  if (first != text) std::tie(text, product) = std::pair(first, product_of(first));
  return product;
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

ClientStats::Entry& ClientStats::entry_for(const Call& call, const Limits& limits) {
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
      found->second.record.holds_unverified_label = true;
      ++unverified_labels_;
    }
  }
  ClientRecord& record = found->second.record;
  if (accepted_room && std::exchange(record.holds_unverified_label, false)) {
    --unverified_labels_;
    ++accepted_labels_;
  }
  // `other` hides a real caller once a real client's legacy call is counted under it.
  record.accepted |= accepted && (label != other_label || call.route == Route::legacy);
  return found->second;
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
  const Time now = clock_.now();
  const Sdk* const user_agent = result.person ? &cached_product_of(call.request) : nullptr;
  const std::scoped_lock lock(mutex_);
  auto& [record, people] = entry_for(call, limits);
  ++record.calls[{call.endpoint, result.action, result.outcome}];
  count_sdk(record, sdk, call.notes.client_accepted, limits.sdks_per_client);
  if (call.decision.rule == ModeRule::preview) return;

  EndpointRecord& endpoint = record.endpoints[call.endpoint];
  if (result.action == Action::rejected) ++bucket_at(call.now).rejected;
  if (result.incomplete) {
    ++endpoint.incomplete;
    return;
  }
  endpoint.last_seen = std::max(endpoint.last_seen.value_or(now), now);
  endpoint.fallbacks += call.notes.fell_back ? 1 : 0;
  for (std::size_t i = 0; i < client_counters.size(); ++i)
    record.counters[i] += client_counters[i].amount(call, result);
  if (result.person) {
    people.add({*result.person, sdk, *user_agent, now}, {limits.sdks_per_client, cohorts_left_});
    record.last_person = endpoint.last_seen;
  } else if (hides_a_person(call, result)) {
    record.last_hidden = endpoint.last_seen;
  }
  if (result.action == Action::forwarded && result.status != 404 &&
      result.reason != endpoint_gone && !call.notes.old_endpoint_not_needed)
    endpoint.last_forwarded = now;
  if (result.action == Action::rejected) return;
  if (call.subject.purpose == Purpose::login)
    record.last_logins.add(result.outcome, result.reason, call.now);
  TrafficBucket& bucket = bucket_at(call.now);
  ++bucket.legacy;
  bucket.failed += result.outcome == Outcome::success ? 0 : 1;
}

void ClientStats::count_modern(const Call& call, std::string_view grant, bool is_login,
                               const Limits& limits) {
  const std::scoped_lock lock(mutex_);
  ++entry_for(call, limits).record.modern_grants[grant];
  if (is_login) ++bucket_at(call.now).modern;
}

void ClientStats::count_rejected_start(const Call& call, const Limits& limits) {
  const std::scoped_lock lock(mutex_);
  ClientRecord& record = entry_for(call, limits).record;
  ++record.rejected_starts;
  ++bucket_at(call.now).rejected;
  ++record.counters[hidden_counter];
  record.last_hidden = clock_.now();
}

void ClientStats::count_start_with_secret(const Call& call, const Limits& limits) {
  const std::scoped_lock lock(mutex_);
  ClientRecord& record = entry_for(call, limits).record;
  ++record.starts_with_secret;
  record.last_start_with_secret = clock_.now();
}

std::set<std::string> ClientStats::ids(const Policy& policy) const {
  std::set<std::string> ids;
  for (const auto& [id, client] : policy.clients) ids.insert(ids.end(), id);
  const std::scoped_lock lock(mutex_);
  for (const auto& [id, entry] : clients_) ids.insert(id);
  return ids;
}

ClientRecord ClientStats::record_of(std::string_view id) const {
  std::unique_lock lock(mutex_);
  const auto found = clients_.find(id);
  ClientRecord record = found == clients_.end() ? ClientRecord() : found->second.record;
  lock.unlock();
  const auto correct = [by = clock_.correction()](std::optional<Time>& time) {
    if (time) *time += by;
  };
  for (auto* time : {&record.last_start_with_secret, &record.last_person, &record.last_hidden})
    correct(*time);
  for (auto& [endpoint, seen] : record.endpoints) {
    correct(seen.last_seen);
    correct(seen.last_forwarded);
  }
  return record;
}

Census ClientStats::people_of(std::string_view id, Time from) const {
  from -= clock_.correction();
  const std::scoped_lock lock(mutex_);
  const auto found = clients_.find(id);
  return found == clients_.end() ? Census() : found->second.people.since(from);
}

std::deque<TrafficBucket> ClientStats::traffic() const {
  const std::scoped_lock lock(mutex_);
  return traffic_;
}

}  // namespace bridge
