#include "proxy/telemetry/rollout_stats.hpp"

#include <random>

#include "rewrite/modes/decide.hpp"

namespace bridge {
namespace {

bool is_misconfigured_refresh(const Call& call, const CallResult& result) {
  return call.notes.fell_back && call.endpoint->reply == Holds::renewal &&
         result.outcome == Outcome::success && result.reason != "refresh_token_unknown";
}

}  // namespace

RolloutStats::RolloutStats(Log& log) : log_(log), seed_(std::random_device()()) {}

// Junk ids get no entry, and so cannot crowd out real ones.
RolloutStats::Entry* RolloutStats::entry_for(const Call& call, bool is_real, const Limits& limits) {
  const std::string& id = call.subject.client_id;
  if (const auto found = entries_.find(id); found != entries_.end()) return &found->second;
  const RolloutRule* const rule = call.decision.rollout;
  if (call.client == nullptr && (rule == nullptr || rule->clients.empty())) {
    if (!is_real || client_label(call) != id || unlisted_clients_ >= limits.accepted_clients)
      return nullptr;
    ++unlisted_clients_;
  }
  const ClientWatch watch(seed_ ^ std::hash<std::string>()(id));
  return &entries_.emplace(id, Entry{watch}).first->second;
}

void RolloutStats::record(const Call& call, const CallResult& result, const Limits& limits) {
  if (result.incomplete) return;
  const auto login = watched_login(call, result.action, result.outcome, result.reason);
  const bool by_rule = call.decision.rule == ModeRule::rollout;
  const bool misconfigured = is_misconfigured_refresh(call, result);
  if (!login && !by_rule && !misconfigured) return;

  std::unique_lock lock(mutex_);
  if (by_rule) ++rule_calls_[call.decision.rollout->name];
  if (!login && !misconfigured) return;
  const bool is_real = call.notes.client_accepted || (login && login->ending == Ending::refused);
  Entry* const entry = entry_for(call, is_real, limits);
  if (entry == nullptr) return;
  if (!login) {
    ++entry->counts.misconfigured_refreshes;
    entry->counts.refresh_endpoint = call.endpoint->name;
    return;
  }
  entry->counts.logins.add(*login);
  entry->counts.logins_since_reload.add(*login);
  if (!entry->watch.note(*login, call.now, counted_)) return;
  const RewriteHealth health = entry->watch.health();
  retreats_end_ = std::max(retreats_end_.load(), health.retreat_until.value_or(Time()));
  lock.unlock();
  report_failing(call, health);
}

void RolloutStats::report_failing(const Call& call, const RewriteHealth& health) {
  const auto until = health.retreat_until ? format_time(*health.retreat_until) : "";
  log_.event(LogLevel::error,
             until.empty() ? "rewritten logins are failing"
                           : "rewritten logins are failing, so this replica retreats",
             {{"client_id", call.subject.client_id},
              {"reason", health.reason},
              {"rule", rule_name(call.decision)},
              {"retreat_until", until}});
}

bool RolloutStats::is_retreating(const Call& call) const {
  if (call.now >= retreats_end_.load(std::memory_order_relaxed)) return false;
  const std::scoped_lock lock(mutex_);
  const auto found = entries_.find(call.subject.client_id);
  return found != entries_.end() && found->second.watch.health().is_retreating(call.now);
}

RewriteHealth RolloutStats::health_of(std::string_view client_id) const {
  const std::scoped_lock lock(mutex_);
  const auto found = entries_.find(client_id);
  return found == entries_.end() ? RewriteHealth() : found->second.watch.health();
}

void RolloutStats::start_afresh(const Policy& policy) {
  const RuleCalls kept = rule_calls(policy);
  const std::scoped_lock lock(mutex_);
  for (auto& [id, entry] : entries_) {
    entry.watch.start_afresh();
    entry.counts.logins_since_reload = {};
  }
  retreats_end_ = Time();
  std::erase_if(rule_calls_, [&](const auto& rule) { return !kept.contains(rule.first); });
}

RolloutStats::Clients RolloutStats::clients(const Policy& policy, Time now) const {
  Clients copy;
  std::unique_lock lock(mutex_);
  for (const auto& [id, entry] : entries_) (copy[id] = entry.counts).health = entry.watch.health();
  lock.unlock();
  for (auto& [id, client] : copy) {
    RewriteHealth& health = client.health;
    health.failing = health.failing && modes_of(policy, id, {}, now).has(Mode::rewrite);
    if (!health.is_retreating(now)) health.retreat_until.reset();
  }
  for (const auto& [id, client] : policy.clients) copy.try_emplace(id);
  return copy;
}

RolloutStats::RuleCalls RolloutStats::rule_calls(const Policy& policy) const {
  RuleCalls calls;
  const std::scoped_lock lock(mutex_);
  for (const RolloutRule& rule : policy.legacy.rollout) {
    const auto found = rule_calls_.find(rule.name);
    calls[rule.name] = found == rule_calls_.end() ? 0 : found->second;
  }
  return calls;
}

}  // namespace bridge
