// Says when a client's people will have fallen far enough, from how they have fallen so far.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string_view>

#include "rewrite/syntax/time.hpp"

namespace bridge {

struct Forecast {
  enum class State : std::uint8_t { too_early, not_falling, falling, reached };

  State state = State::too_early;
  // Set while it is falling, unless that is too far off to say.
  std::optional<Time> earliest{};
  std::optional<Time> latest{};
};

std::string_view name_of(Forecast::State state);

// By the time at which each day ends. A day that is not known is left out.
using PeopleByDay = std::map<Time, std::uint64_t>;

struct PeopleSoFar {
  // All the history there is, which may begin before the quiet period.
  PeopleByDay by_day;
  // In the quiet period.
  std::uint64_t in_period = 0;
};

// When `in_period` will be down to `goal`. With no goal, when a day's people will be down to 1% of
// their peak.
Forecast forecast_of(const PeopleSoFar& people, std::optional<std::uint64_t> goal, Time now);

}  // namespace bridge
