// The two clocks: a steady one for timeouts, and the wall clock for schedules and logs.
#pragma once

#include "rewrite/syntax/time.hpp"

namespace bridge {

using Instant = std::chrono::steady_clock::time_point;

inline Instant steady_now() { return std::chrono::steady_clock::now(); }
inline Time wall_now() { return std::chrono::floor<Duration>(std::chrono::system_clock::now()); }

}  // namespace bridge
