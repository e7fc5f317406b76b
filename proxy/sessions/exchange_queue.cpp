#include "proxy/sessions/exchange_queue.hpp"

#include <algorithm>

namespace bridge {

std::size_t bytes_held_by(const OldRenewal& renewal) {
  constexpr std::size_t overhead = 512;
  return overhead + renewal.reply.size() + renewal.scope.size() +
         renewal.refresh_token.reveal().size();
}

std::string_view ExchangeQueue::add(std::string name, OldRenewalPtr renewal, Instant now) {
  if (names_.contains(name)) return {};
  const std::size_t bytes = bytes_held_by(*renewal);
  if (is_paused(renewal->client_id, now)) return "paused";
  if (bytes_ + bytes > most_bytes) return queue_is_full;
  bytes_ += bytes;
  names_.insert(name);
  waiting_.push_back({std::move(name), std::move(renewal)});
  return {};
}

Instant ExchangeQueue::next_start() const {
  return waiting_.empty() || running_.size() >= most_at_once ? Instant::max() : next_start_;
}

std::optional<ExchangeQueue::Entry> ExchangeQueue::take(const Rate& rate, Instant now) {
  while (now >= next_start()) {
    Entry entry = std::move(waiting_.front());
    waiting_.pop_front();
    if (is_paused(entry.renewal->client_id, now)) {
      release(entry);
      continue;
    }
    next_start_ = now + Instant::duration(rate.period) / rate.count;
    running_.insert(entry.name);
    return entry;
  }
  return std::nullopt;
}

bool ExchangeQueue::finish(Entry entry, const Answer& ending, Instant now) {
  running_.erase(entry.name);
  if (ending.outcome == Outcome::throttled) {
    next_start_ = std::max(next_start_, now + hold_when_throttled);
    if (--entry.tries_left > 0) {
      waiting_.push_back(std::move(entry));
      return false;
    }
  }
  release(entry);
  const std::string& client_id = entry.renewal->client_id;
  if (ending.outcome == Outcome::success) failures_.erase(client_id);
  if (ending.outcome != Outcome::misconfigured) return false;

  // One user's sessions may all fail for a reason of that user's own.
  Failures& failures = failures_[client_id];
  if (failures.users.size() < failures_before_pause)
    failures.users.insert(renewed_user(*entry.renewal));
  if (failures.users.size() < failures_before_pause || is_paused(client_id, now)) return false;
  failures.reason = ending.reason;
  failures.paused_until = now + pause_for;
  return true;
}

void ExchangeQueue::resume_all() {
  for (auto& [client_id, failures] : failures_) failures.paused_until = {};
}

std::string_view ExchangeQueue::pause_reason(const std::string& client_id) const {
  const auto found = failures_.find(client_id);
  return found == failures_.end() ? "" : found->second.reason;
}

bool ExchangeQueue::is_paused(const std::string& client_id, Instant now) const {
  const auto found = failures_.find(client_id);
  return found != failures_.end() && now < found->second.paused_until;
}

void ExchangeQueue::release(const Entry& entry) {
  names_.erase(entry.name);
  bytes_ -= bytes_held_by(*entry.renewal);
}

}  // namespace bridge
