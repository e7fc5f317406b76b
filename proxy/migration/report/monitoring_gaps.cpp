#include "proxy/migration/report/monitoring_gaps.hpp"

#include <fmt/core.h>

namespace bridge {
namespace {

Duration total_within(const std::vector<MonitoringGap>& gaps, const Period& part, bool expected) {
  std::vector<Period> chosen;
  for (const MonitoringGap& gap : gaps) {
    if (gap.expected == expected) chosen.push_back(gap.when.within(part));
  }
  return total_length(std::move(chosen));
}

}  // namespace

GapSummary GapSummary::of(const std::vector<MonitoringGap>& gaps, const Period& period,
                          std::optional<Duration> allowed) {
  GapSummary summary{
      allowed.value_or(std::min<Duration>(std::chrono::minutes(10), period.length() / 10)),
      total_within(gaps, period, false), total_within(gaps, period, true)};
  for (MonitoringGap gap : gaps) {
    gap.when = gap.when.within(period);
    if (!gap.when.empty()) summary.all.push_back(std::move(gap));
  }
  std::ranges::stable_sort(summary.all, std::greater(), [](const MonitoringGap& gap) {
    return std::pair(!gap.expected, gap.when.length());
  });
  return summary;
}

std::vector<std::string> GapSummary::reasons(const Period& period) const {
  constexpr std::size_t most_named = 5;
  std::vector<std::string> found;
  for (const MonitoringGap& gap : all) {
    if (gap.expected || found.size() == most_named) break;
    found.push_back(fmt::format("{} from {} to {}", gap.cause, format_time(gap.when.from),
                                format_time(gap.when.until)));
  }
  if (found.empty()) return found;
  const Duration covered = period.length() - counted;
  auto how_much = fmt::format("missed {} (the limit is {})", duration_in_words(counted),
                              duration_in_words(allowed));
  if (covered < counted) how_much = "covers only " + duration_in_words(covered);
  if (covered < std::min<Duration>(counted, std::chrono::seconds(1))) how_much = "covers none";
  found.front() +=
      fmt::format(R"(. Monitoring {} of the last {}, so this report cannot say "safe" yet)",
                  how_much, duration_in_words(period.length()));
  return found;
}

Duration GapSummary::counted_within(const Period& part) const {
  return total_within(all, part, false);
}

}  // namespace bridge
