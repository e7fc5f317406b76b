#include "proxy/migration/report/period.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace bridge {

std::vector<Period> united(std::vector<Period> windows) {
  std::ranges::sort(windows);
  std::vector<Period> joined;
  for (const Period& window : windows) {
    if (window.until < window.from) continue;
    if (joined.empty() || window.from > joined.back().until) joined.push_back(window);
    joined.back().until = std::max(joined.back().until, window.until);
  }
  return joined;
}

std::vector<Period> left_of(const Period& whole, const std::vector<Period>& taken) {
  std::vector<Period> left;
  Time from = whole.from;
  for (auto next = std::ranges::lower_bound(taken, from, {}, &Period::until);
       next != taken.end() && next->from < whole.until; ++next) {
    if (next->from > from) left.push_back({from, next->from});
    from = next->until;
  }
  if (from < whole.until) left.push_back({from, whole.until});
  return left;
}

Duration total_length(std::vector<Period> windows) {
  Duration total{};
  for (const Period& window : united(std::move(windows))) total += window.length();
  return total;
}

std::string duration_in_words(Duration length) {
  const auto in_units = [&](Duration unit, std::string_view name) {
    return fmt::format("{} {}{}", length / unit, name, length / unit == 1 ? "" : "s");
  };
  if (length >= std::chrono::days(2)) return in_units(std::chrono::days(1), "day");
  if (length >= std::chrono::hours(1)) return in_units(std::chrono::hours(1), "hour");
  if (length >= std::chrono::minutes(1)) return in_units(std::chrono::minutes(1), "minute");
  return in_units(std::chrono::seconds(1), "second");
}

}  // namespace bridge
