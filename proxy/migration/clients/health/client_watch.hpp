// Follows one client's logins: whether its rewritten ones are failing, and whether to retreat.
// It reads no clock and takes no lock.
#pragma once

#include <optional>

#include "proxy/migration/clients/health/recent_keys.hpp"
#include "proxy/migration/clients/health/shortfall.hpp"

namespace bridge {

// Whose failures have been counted. All clients share these 512 KiB.
struct CountedFailures {
  RecentKeys refused{32768};
  RecentKeys failed{32768};
};

struct RewriteHealth {
  bool failing = false;
  // Of the last time that it was found failing, even if that is over.
  std::optional<Time> failed_at;
  std::string_view reason;
  std::optional<Time> retreat_until;
  std::uint64_t retreats = 0;

  [[nodiscard]] bool is_retreating(Time now) const { return retreat_until && now < *retreat_until; }
};

class ClientWatch {
 public:
  // `seed` keeps this client's keys apart from others', and from a caller's guesses.
  explicit ClientWatch(std::uint64_t seed) : salt_(seed) {}

  // True if this login starts a time of failing, or a retreat.
  bool note(const WatchedLogin& login, Time now, CountedFailures& counted);
  // For a new config: ends a retreat, and judges its logins by themselves.
  void start_afresh();

  [[nodiscard]] const RewriteHealth& health() const { return health_; }

 private:
  bool is_counted(const WatchedLogin& login, Time now, CountedFailures& counted);
  bool judge(const WatchedLogin& login, Time now);
  void weigh_recovery(Ending ending);
  void forget_logins();

  std::uint64_t salt_;
  RecentKeys succeeded_{16};
  Comparison right_logins_;
  Comparison all_logins_;
  bool could_retreat_ = false;
  unsigned retreats_of_this_config_ = 0;

  RewriteHealth health_;
  Shortfall shortfall_{};
  Ending failing_by_ = Ending::refused;
  double recovery_ = 0;
};

}  // namespace bridge
