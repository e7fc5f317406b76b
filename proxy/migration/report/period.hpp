// Stretches of time, and sums and differences of them.
#pragma once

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

// The same time, as stretches that are in order and do not touch.
std::vector<Period> united(std::vector<Period> stretches);

// What is left of `whole`. `taken` must be united.
std::vector<Period> left_of(const Period& whole, const std::vector<Period>& taken);

// Time that several stretches share counts once.
Duration total_length(std::vector<Period> stretches);

}  // namespace bridge
