#include "proxy/migration/report/blind_account.hpp"

#include <fmt/core.h>

namespace bridge {
namespace {

Duration total_within(const std::vector<BlindTime>& stretches, const Period& part, bool routine) {
  std::vector<Period> chosen;
  for (const BlindTime& stretch : stretches) {
    if (stretch.routine == routine) chosen.push_back(stretch.when.within(part));
  }
  return total_length(std::move(chosen));
}

}  // namespace

BlindAccount BlindAccount::of(const std::vector<BlindTime>& blind, const Period& period,
                              std::optional<Duration> allowed) {
  BlindAccount account{
      allowed.value_or(std::min<Duration>(std::chrono::minutes(10), period.length() / 10)),
      total_within(blind, period, false), total_within(blind, period, true)};
  for (BlindTime stretch : blind) {
    stretch.when = stretch.when.within(period);
    if (!stretch.when.empty()) account.stretches.push_back(std::move(stretch));
  }
  std::ranges::stable_sort(account.stretches, std::greater(), [](const BlindTime& stretch) {
    return std::pair(!stretch.routine, stretch.when.length());
  });
  return account;
}

std::vector<std::string> BlindAccount::objections() const {
  constexpr std::size_t most_named = 5;
  if (counted <= allowed) return {};
  std::vector<std::string> reasons;
  const auto count =
      static_cast<std::size_t>(std::ranges::count(stretches, false, &BlindTime::routine));
  for (std::size_t i = 0; i < std::min(count, most_named); ++i) {
    const BlindTime& stretch = stretches[i];
    reasons.push_back(fmt::format("{} from {} to {}", stretch.cause, format_time(stretch.when.from),
                                  format_time(stretch.when.until)));
  }
  if (count > most_named || stretches.front().when.length() <= allowed) {
    reasons.push_back(fmt::format("{} blind stretches add up to {}, and {} is allowed", count,
                                  format_duration(counted), format_duration(allowed)));
  }
  return reasons;
}

Duration BlindAccount::counted_within(const Period& part) const {
  return total_within(stretches, part, false);
}

}  // namespace bridge
