// How many people rejecting legacy calls would lock out, and how far that figure can be trusted.
#pragma once

#include "proxy/migration/report/evidence.hpp"

namespace bridge {

// Of one client, or of several together.
class HeadCount {
 public:
  void add(const ClientEvidence& client);

  // The people who were served. There cannot be more of them than calls that succeeded.
  [[nodiscard]] std::uint64_t counted() const { return std::min(sketch_.people(), succeeded_); }
  // The same, but nothing if the count is incomplete.
  [[nodiscard]] std::optional<std::uint64_t> people() const;
  // Calls that may have had a person behind them who was not served, or not named. Nothing tells
  // one such person from another, so each call counts as one.
  [[nodiscard]] std::uint64_t calls_without_user() const { return without_user_; }
  // `counted`, and one more for each such call of a real client.
  [[nodiscard]] std::uint64_t with_unserved() const { return counted() + of_real_clients_; }
  // The upper end of the estimate's error, and one more for each such call of any client.
  [[nodiscard]] std::uint64_t at_most() const;
  // Why even `at_most` may be too low, as a clause. Empty if the count is complete.
  [[nodiscard]] std::string why_incomplete() const;
  // Why there may be more people than `counted`, as a clause. Empty if there is no such reason.
  [[nodiscard]] std::string doubt() const;
  // Of the day that ends then.
  [[nodiscard]] std::uint64_t on_day(Time end) const;

 private:
  Sketch sketch_{SketchSize::client};
  std::map<Time, Sketch> by_day_;
  std::set<std::string> gaps_;
  std::uint64_t succeeded_ = 0;
  std::uint64_t without_user_ = 0;
  std::uint64_t of_real_clients_ = 0;
};

}  // namespace bridge
