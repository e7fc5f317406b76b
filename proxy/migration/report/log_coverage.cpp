#include "proxy/migration/report/log_coverage.hpp"

#include <bit>
#include <cmath>

namespace bridge {
namespace {

constexpr Duration one_minute = std::chrono::minutes(1);
constexpr Duration one_day = std::chrono::days(1);
// A longer silence, or an older export, is a gap however quiet the tenant is.
constexpr Duration longest_silence = one_day;
constexpr Duration oldest_export = std::chrono::hours(2);
constexpr Duration shortest_gap = std::chrono::minutes(2);

}  // namespace

class LogCoverage::Rate {
 public:
  Rate(const std::vector<Minute>& minutes, Time origin) : origin_(origin), before_{0} {
    for (const Minute& minute : minutes) {
      // One login writes up to three records at once, which are one sign of life and not three.
      const int records = std::popcount(minute.records);
      before_.push_back(before_.back() +
                        static_cast<unsigned>(std::max(records - 2, std::min(records, 1))));
    }
  }

  // A truncated export stops abruptly; real traffic fades slowly at night. With `k` records in
  // the time `w` beside it, a silence `s` has the chance (w / (w + s))^k. Logins come in bursts, so
  // only a chance below one in 10^12 counts as a gap.
  [[nodiscard]] bool stops_abruptly(const Period& silence, bool is_last) const {
    const Duration beside = std::min<Duration>(silence.length(), std::chrono::hours(1));
    auto records = count({silence.from - beside + one_minute, silence.from + one_minute});
    if (!is_last) records = std::min(records, count({silence.until, silence.until + beside}));
    const double ratio = std::chrono::duration<double>(silence.length()) / beside;
    // Lighter traffic may simply stop for the night.
    constexpr unsigned steady_traffic = 15;
    return records >= steady_traffic && records * std::log10(1 + ratio) > 12;
  }

  // Whether the same hours are busy on four days in five, which leaves room for weekends.
  [[nodiscard]] bool is_usually_busy(const Period& silence) const {
    constexpr unsigned busy = 25;
    const Time end = origin_ + ((static_cast<Duration::rep>(before_.size()) - 1) * one_minute);
    std::vector<unsigned> on_other_days;
    for (int days = -14; days <= 14; ++days) {
      const Period same{silence.from + one_minute + (days * one_day),
                        silence.until + (days * one_day)};
      if (days == 0 || same.from < origin_ || same.until > end) continue;
      on_other_days.push_back(count(same));
    }
    std::ranges::sort(on_other_days);
    return !on_other_days.empty() && on_other_days[on_other_days.size() / 5] >= busy;
  }

 private:
  // In whole minutes, each end rounded down.
  [[nodiscard]] unsigned count(const Period& window) const {
    const auto before = [&](Time time) {
      const auto last = static_cast<Duration::rep>(before_.size()) - 1;
      return before_[static_cast<std::size_t>(
          std::clamp<Duration::rep>((time - origin_) / one_minute, 0, last))];
    };
    return before(window.until) - before(window.from);
  }

  Time origin_;
  // How many records come before each minute.
  std::vector<unsigned> before_;
};

LogCoverage::LogCoverage(const Period& period)
    : period_(period),
      origin_(std::chrono::floor<std::chrono::minutes>(period.from - one_day)),
      // The tenant's clock may be a little ahead.
      minutes_(static_cast<std::size_t>((period.until - origin_) / one_minute) + 6) {}

Time LogCoverage::start_of(std::size_t minute) const {
  return origin_ + (static_cast<Duration::rep>(minute) * one_minute);
}

void LogCoverage::add(Time date, std::string_view log_id) {
  if (date < origin_) {
    keep_latest(last_before_origin_, date);
    return;
  }
  const auto index = static_cast<std::size_t>((date - origin_) / one_minute);
  if (index >= minutes_.size()) return;
  const auto offset = static_cast<std::uint64_t>((date - start_of(index)).count());
  constexpr std::uint64_t golden_ratio = 0x9E3779B97F4A7C15;
  const std::uint64_t hash = (std::hash<std::string_view>()(log_id) + offset) * golden_ratio;
  minutes_[index].seconds |= std::uint64_t{1} << (offset / 1000);
  minutes_[index].records |= std::uint64_t{1} << (hash >> 58U);
}

std::vector<MonitoringGap> LogCoverage::monitoring_gaps() const {
  const Rate rate(minutes_, origin_);
  const auto is_gap = [&](const Period& silence, bool is_last) {
    if (silence.length() > (is_last ? oldest_export : longest_silence)) return true;
    return silence.length() >= shortest_gap &&
           (rate.stops_abruptly(silence, is_last) || rate.is_usually_busy(silence));
  };

  std::vector<MonitoringGap> gaps;
  std::optional<Time> previous = last_before_origin_;
  for (std::size_t i = 0; i < minutes_.size(); ++i) {
    const std::uint64_t seconds = minutes_[i].seconds;
    if (seconds == 0) continue;
    const Time first = start_of(i) + std::chrono::seconds(std::countr_zero(seconds));
    if (!previous) {
      gaps.push_back(
          {{period_.from, first},
           "the tenant logs begin only at " + format_time(first) + ", and show nothing"});
    } else if (is_gap({*previous, first}, false)) {
      gaps.push_back({{*previous, first}, "the tenant logs have no record"});
    }
    previous = start_of(i) + std::chrono::seconds(63 - std::countl_zero(seconds));
  }

  if (!previous || *previous < period_.from - oldest_export) {
    const auto since = format_time(previous.value_or(period_.from));
    return {{period_, "the tenant logs have no record since " + since + ", and show nothing"}};
  }
  const Period since_export{*previous, period_.until};
  gaps.push_back({since_export,
                  "the tenant logs end at " + format_time(*previous) +
                      " (export them again), and show nothing",
                  *previous >= period_.from && !is_gap(since_export, true)});
  return gaps;
}

}  // namespace bridge
