// Time windows, and sums and differences of them.
#pragma once

#include <string>
#include <vector>

#include "rewrite/syntax/time.hpp"

namespace bridge {

struct Period {
  Time from;
  Time until;

  [[nodiscard]] Duration length() const { return until - from; }
  [[nodiscard]] bool empty() const { return until <= from; }
  [[nodiscard]] Period within(const Period& bounds) const {
    return {std::max(from, bounds.from), std::min(until, bounds.until)};
  }
  auto operator<=>(const Period&) const = default;
};

// Sorts the windows, and joins those that overlap or touch.
std::vector<Period> united(std::vector<Period> windows);

// What is left of `whole`. `taken` must be united.
std::vector<Period> left_of(const Period& whole, const std::vector<Period>& taken);

// Time that several windows share counts once.
Duration total_length(std::vector<Period> windows);

// In its largest unit, rounded down: `14 days`, `36 hours`, `1 second`.
std::string duration_in_words(Duration length);

}  // namespace bridge
