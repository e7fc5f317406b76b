#include "proxy/migration/clients/client_table.hpp"

#include "rewrite/endpoints/userinfo.hpp"
#include "rewrite/exchange/grant.hpp"
#include "rewrite/modes/decide.hpp"
#include "rewrite/modes/settings_hash.hpp"

namespace bridge {
namespace {

std::size_t hash_of_token(std::string_view token) { return std::hash<std::string_view>()(token); }

std::size_t hash_of_presented_token(const Request& request) {
  constexpr std::size_t max_values = 16;
  auto credential = request.headers["authorization"];
  take_until(credential, ' ');
  if (!credential.empty()) return hash_of_token(trim(credential));
  return hash_of_token(Parameters::of_query(request.query(), max_values).peek("access_token"));
}

bool concerns_a_client(const Event& event) {
  const Call& call = event.call;
  if (call.route == Route::start)
    return event.attempt || event.sighting || event.result.outcome == Outcome::rejected;
  return call.route == Route::legacy ||
         (call.route == Route::token && call.request.method == "POST");
}

}  // namespace

ClientRecord& ClientTable::record_for(const Event& event, const ClientLimits& limits) {
  const Call& call = event.call;
  std::string_view label = client_label(call);
  const bool has_id = label != unknown_client && label != other_client;
  const RolloutRule* const rule = call.decision.rollout;
  const bool is_named =
      call.client != nullptr || (rule != nullptr && rule->clients.contains(label));
  const bool accepted_room = proves_client(event) && accepted_labels_ < limits.accepted;

  auto found = records_.find(label);
  if (found == records_.end()) {
    const bool needs_room = has_id && !is_named;
    if (needs_room && !accepted_room && unverified_labels_ >= limits.unverified)
      label = other_client;
    found = records_.try_emplace(std::string(label)).first;
    if (label != other_client) {
      found->second.holds_unverified_label = needs_room;
      unverified_labels_ += needs_room ? 1 : 0;
      found->second.settings_hash = settings_hash(call.policy, label);
    }
  }
  ClientRecord& record = found->second;
  if (accepted_room && std::exchange(record.holds_unverified_label, false)) {
    --unverified_labels_;
    ++accepted_labels_;
  }
  record.is_real |= has_id && label != other_client && (is_named || proves_client(event));
  // `other` hides a real caller once a real client's legacy call is counted under it.
  record.counts.accepted |= call.notes.client_accepted && label != unknown_client &&
                            (label != other_client || call.route == Route::legacy);
  return record;
}

const ClientRecord& ClientTable::record_named(std::string_view id) const {
  static const ClientRecord none;
  const auto found = records_.find(id);
  return found == records_.end() ? none : found->second;
}

void ClientTable::note_calm(bool was_calm, const ClientRecord& record) {
  if (was_calm != record.is_calm()) troubled_clients_ += was_calm ? 1 : -1;
}

void ClientTable::steer(Call& call) {
  if (call.route != Route::legacy && call.route != Route::start) return;
  if (troubled_clients_.load(std::memory_order_relaxed) == 0 &&
      call.decision.rule != ModeRule::brownout)
    return;
  const std::scoped_lock lock(mutex_);
  const auto found = records_.find(call.subject.client_id);
  if (found == records_.end()) return;
  const bool was_calm = found->second.is_calm();
  found->second.steer(call, memory_);
  note_calm(was_calm, found->second);
}

std::optional<HealthStatus> ClientTable::add(const Event& event, Time now,
                                             const ClientLimits& limits) {
  const Call& call = event.call;
  if (!concerns_a_client(event)) {
    if (event.result.status == 200 && call.request.path().starts_with(userinfo_path))
      note_userinfo(call);
    return std::nullopt;
  }
  const std::scoped_lock lock(mutex_);
  count_traffic(event);
  ClientRecord& record = record_for(event, limits);
  const CohortRoom room{limits.sdks, cohorts_left_, rows_left_};
  // Many ids share these labels, so they have counts and people, and nothing else.
  if (&record == &record_named(other_client) || client_label(call) == unknown_client) {
    record.add({call, event.result, event.incomplete, event.sdk, event.person, event.user_agent,
                event.effect},
               now, room, memory_);
    return std::nullopt;
  }

  const bool was_calm = record.is_calm();
  const bool is_news = record.add(event, now, room, memory_);
  note_calm(was_calm, record);
  if (event.sighting && !event.sighting->access_token.empty()) {
    const auto hash = hash_of_token(event.sighting->access_token);
    Holder& holder = holders_.at(hash % holders_.size());
    holder.token_hash = hash;
    holder.client = &record.observations;
    holder.who = event.sighting->who;
  }
  if (!is_news || !record.is_real) return std::nullopt;
  return record.health.status(call.now);
}

void ClientTable::count_traffic(const Event& event) {
  const Call& call = event.call;
  const auto bucket = [&]() -> TrafficBucket& {
    if (traffic_.empty() || call.now >= traffic_.back().from + TrafficBucket::width) {
      traffic_.push_back({call.now - (call.now.time_since_epoch() % TrafficBucket::width)});
      while (traffic_.front().from < call.now - traffic_window) traffic_.pop_front();
    }
    return traffic_.back();
  };
  const bool is_legacy = call.route == Route::legacy && !event.incomplete;
  if (is_legacy && call.decision.rule == ModeRule::rollout)
    ++rule_calls_[call.decision.rollout->name];
  if (call.decision.rule == ModeRule::preview) return;
  if (event.result.action == Action::rejected) {
    ++bucket().rejected;
  } else if (is_legacy) {
    ++bucket().legacy;
    bucket().failed += event.result.outcome == Outcome::success ? 0 : 1;
  } else if (call.route == Route::token && is_login_grant(grant_label(call.parameters))) {
    ++bucket().modern;
  }
}

void ClientTable::note_userinfo(const Call& call) {
  const auto hash = hash_of_presented_token(call.request);
  Holder& holder = holders_.at(hash % holders_.size());
  if (holder.token_hash != hash) return;
  const std::scoped_lock lock(mutex_);
  if (holder.token_hash != hash || holder.client == nullptr) return;
  holder.token_hash = 0;
  holder.client->record({.who = holder.who, .behaviours = {Behaviour::of(Usage::userinfo)}},
                        call.now);
}

void ClientTable::use(const Policy& policy, Time now) {
  const RuleCalls kept = rule_calls(policy);
  const std::scoped_lock lock(mutex_);
  std::erase_if(rule_calls_, [&](const auto& rule) { return !kept.contains(rule.first); });
  for (auto& [id, record] : records_) {
    record.counts.logins_since_reload = {};
    const std::size_t hash = settings_hash(policy, id);
    if (std::exchange(record.settings_hash, hash) == hash) continue;
    record.observations.use(policy.find_client(id), now);
    const bool was_calm = record.is_calm();
    record.health.start_again(now);
    note_calm(was_calm, record);
  }
}

std::set<std::string> ClientTable::ids(const Policy& policy) const {
  std::set<std::string> ids;
  for (const auto& [id, client] : policy.clients) ids.insert(ids.end(), id);
  const std::scoped_lock lock(mutex_);
  for (const auto& [id, record] : records_) {
    if (!record.counts.empty()) ids.insert(id);
  }
  return ids;
}

std::vector<std::string> ClientTable::observed_ids() const {
  std::vector<std::string> ids;
  const std::scoped_lock lock(mutex_);
  for (const auto& [id, record] : records_) {
    if (record.is_observed || (record.is_real && record.health.health() >= Health::checking))
      ids.push_back(id);
  }
  return ids;
}

ClientCounts ClientTable::counts_of(std::string_view id) const {
  const std::scoped_lock lock(mutex_);
  return record_named(id).counts;
}

Census ClientTable::people_of(std::string_view id, Time from) const {
  const std::scoped_lock lock(mutex_);
  return record_named(id).people.since(from);
}

RunningSwitchCensus ClientTable::switches_of(std::string_view id) const {
  const std::scoped_lock lock(mutex_);
  return record_named(id).switches;
}

void ClientTable::note_session(std::string_view id, PersonHash who, std::uint32_t session,
                               bool has_twin, Time now) {
  const std::scoped_lock lock(mutex_);
  if (const auto found = records_.find(id); found != records_.end())
    found->second.switches.note_session(who, session, has_twin, now, rows_left_);
}

Observations ClientTable::observations_of(std::string_view id) const {
  const std::scoped_lock lock(mutex_);
  const ClientRecord& record = record_named(id);
  Observations seen = record.observations.observations();
  if (!record.is_real) return seen;
  const HealthStatus status = record.health.status(no_time);
  if (status.failed_at) seen.failures.add(std::string(status.reason), *status.failed_at);
  seen.ok_at = status.ok_at.value_or(no_time);
  return seen;
}

std::optional<HealthStatus> ClientTable::health_of(std::string_view id, const Policy& policy,
                                                   Time now) const {
  std::unique_lock lock(mutex_);
  const ClientRecord& record = record_named(id);
  if (!record.is_real && policy.find_client(id) == nullptr) return std::nullopt;
  HealthStatus status = record.health.status(now);
  const auto called = record.counts.endpoints_called();
  // In any mode, a call that the old endpoint cannot serve is rewritten.
  const bool is_failing_now =
      status.health >= Health::checking && record.health.has_just_failed(now);
  lock.unlock();
  if (status.health != Health::unknown && !is_failing_now &&
      !modes_of(policy, id, called, now).all().contains(Mode::rewrite))
    status.health = Health::unknown;
  return status;
}

std::deque<TrafficBucket> ClientTable::traffic() const {
  const std::scoped_lock lock(mutex_);
  return traffic_;
}

ClientTable::RuleCalls ClientTable::rule_calls(const Policy& policy) const {
  RuleCalls calls;
  const std::scoped_lock lock(mutex_);
  for (const RolloutRule& rule : policy.legacy.rollout) {
    const auto found = rule_calls_.find(rule.name);
    calls[rule.name] = found == rule_calls_.end() ? 0 : found->second;
  }
  return calls;
}

}  // namespace bridge
