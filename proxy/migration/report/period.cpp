#include "proxy/migration/report/period.hpp"

#include <algorithm>

namespace bridge {

std::vector<Period> united(std::vector<Period> stretches) {
  std::ranges::sort(stretches);
  std::vector<Period> joined;
  for (const Period& stretch : stretches) {
    if (stretch.until < stretch.from) continue;
    if (joined.empty() || stretch.from > joined.back().until) joined.push_back(stretch);
    joined.back().until = std::max(joined.back().until, stretch.until);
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

Duration total_length(std::vector<Period> stretches) {
  Duration total{};
  for (const Period& stretch : united(std::move(stretches))) total += stretch.length();
  return total;
}

}  // namespace bridge
