// Adds up the blind time that falls in a period, against what is allowed.
#pragma once

#include "proxy/migration/report/evidence.hpp"

namespace bridge {

struct BlindAccount {
  // The default is ten minutes, or a tenth of a period that is too short to spare those.
  static BlindAccount of(const std::vector<BlindTime>& blind, const Period& period,
                         std::optional<Duration> allowed);

  // The longest stretches, and then the sum if they do not speak for themselves. Empty if the
  // allowance covers them.
  [[nodiscard]] std::vector<std::string> objections() const;
  [[nodiscard]] Duration counted_within(const Period& part) const;

  Duration allowed{};
  Duration counted{};
  Duration routine{};
  // Those that count come first, and of them the longest.
  std::vector<BlindTime> stretches{};
};

}  // namespace bridge
