// Dates what a process remembers. Ages come from the steady clock, so that setting the wall clock
// cannot make a call look older, or the process longer awake, than it is.
#pragma once

#include <atomic>

#include "proxy/io/clock.hpp"

namespace bridge {

class ProcessClock {
 public:
  // The wall clock at the start, and the steady clock since. Times are remembered in this.
  [[nodiscard]] Time now() const {
    return wall_at_start_ + std::chrono::floor<Duration>(steady_now() - steady_at_start_);
  }

  // What to add to a remembered time: how far the wall clock has been set since the start.
  [[nodiscard]] Duration correction() const {
    const Time before = now();
    const Time wall = wall_now();
    const Time after = now();
    // A metrics store tells processes apart by their start, so that must not waver.
    constexpr Duration slack(250);
    const Duration known = correction_.load();
    if (wall >= before + known - slack && wall <= after + known + slack) return known;
    correction_ = wall - before;
    return wall - before;
  }

  [[nodiscard]] Time started() const { return wall_at_start_ + correction(); }
  // Differs for each start, and never changes.
  [[nodiscard]] std::int64_t run() const { return wall_at_start_.time_since_epoch().count(); }

 private:
  Instant steady_at_start_ = steady_now();
  Time wall_at_start_ = wall_now();
  mutable std::atomic<Duration> correction_{};
};

}  // namespace bridge
