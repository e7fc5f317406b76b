// The sessions that wait for a twin: how many, how fast, and when a client's are paused. No I/O.
#pragma once

#include <deque>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>

#include "proxy/io/clock.hpp"
#include "rewrite/sessions/keeping.hpp"

namespace bridge {

constexpr std::string_view queue_is_full = "queue_full";

class ExchangeQueue {
 public:
  static constexpr std::size_t most_bytes = std::size_t{8} * 1024 * 1024;
  static constexpr std::size_t most_at_once = 8;
  static constexpr std::size_t failures_before_pause = 5;
  static constexpr std::chrono::minutes pause_for{10};
  static constexpr std::chrono::seconds hold_when_throttled{2};

  struct Entry {
    std::string name;
    OldRenewalPtr renewal;
    unsigned tries_left = 5;
  };

  // Gives a word for why it was not added, or nothing. One that is already here counts as added.
  std::string_view add(std::string name, OldRenewalPtr renewal, Instant now);
  // The next to start, if the rate allows one now.
  std::optional<Entry> take(const Rate& rate, Instant now);
  // For each that was taken. True if this failure paused its client.
  bool finish(Entry entry, const Answer& ending, Instant now);
  // After a change of config, which may have been the fix.
  void resume_all();

  // When `take` may next give one; the end of time if that needs an `add` or a `finish` first.
  [[nodiscard]] Instant next_start() const;
  [[nodiscard]] bool is_running(const std::string& name) const { return running_.contains(name); }
  // Why the client's exchanges were paused, until one has succeeded; else empty.
  [[nodiscard]] std::string_view pause_reason(const std::string& client_id) const;

 private:
  struct Failures {
    std::set<std::string> users;
    std::string_view reason;
    Instant paused_until;
  };

  [[nodiscard]] bool is_paused(const std::string& client_id, Instant now) const;
  void release(const Entry& entry);

  std::deque<Entry> waiting_;
  // Of those that wait or run.
  std::set<std::string> names_;
  std::size_t bytes_ = 0;
  std::set<std::string> running_;
  Instant next_start_;
  // By client, since the last success.
  std::map<std::string, Failures> failures_;
};

// Roughly the memory that it holds.
std::size_t bytes_held_by(const OldRenewal& renewal);

}  // namespace bridge
