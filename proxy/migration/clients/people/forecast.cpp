#include "proxy/migration/clients/people/forecast.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

namespace bridge {
namespace {

using Days = std::chrono::duration<double, std::chrono::days::period>;

// Each day is compared only with the same day of other weeks, so this many take two weeks.
constexpr std::size_t fewest_comparisons = 6;
constexpr Duration one_week = std::chrono::weeks(1);
constexpr Days horizon = std::chrono::days(2 * 365);
// In standard errors: how clear a fall must be, and how far the range allows for a wrong rate.
constexpr double clear_fall = 3.5;
constexpr double range_of_rate = 1.5;

struct Point {
  double day;
  double log_people;
};

// The share of people who leave in a day.
struct Fall {
  double rate;
  double error;
  // How long ago the rate held.
  Days age;
};

// Least squares on the logarithm, with a level of its own for each day of the week.
std::optional<Fall> fall_of(const PeopleByDay& by_day, Time now) {
  std::array<std::vector<Point>, 7> by_weekday;
  for (const auto& [end, people] : by_day) {
    const double day = Days(end - now).count();
    by_weekday.at(static_cast<std::size_t>(std::llabs(std::llround(day)) % 7))
        .push_back({day, std::log(static_cast<double>(people) + 0.5)});
  }
  std::size_t comparisons = 0;
  double xx = 0;
  double xy = 0;
  double yy = 0;
  double chance = 0;
  double age = 0;
  for (const auto& points : by_weekday) {
    if (points.empty()) continue;
    comparisons += points.size() - 1;
    Point mean{0, 0};
    for (const auto& [day, log_people] : points) {
      mean.day += day / static_cast<double>(points.size());
      mean.log_people += log_people / static_cast<double>(points.size());
    }
    for (const auto& [day, log_people] : points) {
      xx += std::pow(day - mean.day, 2);
      xy += (day - mean.day) * (log_people - mean.log_people);
      yy += std::pow(log_people - mean.log_people, 2);
      chance += std::exp(-mean.log_people) / static_cast<double>(by_day.size());
      age += (0.5 - day) / static_cast<double>(by_day.size());
    }
  }
  if (comparisons < fewest_comparisons) return std::nullopt;
  const double scatter = (yy - (xy * xy / xx)) / static_cast<double>(comparisons - 1);
  // A few days can agree by luck. Who calls on a day is chance, and a sketch adds its own error.
  const double least_scatter = (chance / 2) + 0.001;
  return Fall{-xy / xx, std::sqrt(std::max(scatter, least_scatter) / xx), Days(age)};
}

bool is_clear(const Fall& fall) { return fall.rate >= clear_fall * fall.error; }

// The days since the last week that was near the peak, and at least the last three weeks. A long
// level time before a fall says nothing of its rate.
PeopleByDay since_peak(PeopleByDay by_day, Time now) {
  // Before its first person, the app was not yet routed to the proxy.
  while (!by_day.empty() && by_day.begin()->second == 0) by_day.erase(by_day.begin());
  // By how many weeks ago: the sum of its days' people, and the number of days.
  std::map<std::int64_t, std::pair<double, double>> weeks;
  for (const auto& [end, people] : by_day) {
    auto& [sum, days] = weeks[(now - end) / one_week];
    sum += static_cast<double>(people);
    ++days;
  }
  double peak = 0;
  for (const auto& [ago, week] : weeks) peak = std::max(peak, week.first / week.second);
  const auto start = std::ranges::find_if(weeks, [&](const auto& week) {
    return week.first >= 2 && week.second.first / week.second.second >= 0.9 * peak;
  });
  const std::int64_t length = start == weeks.end() ? 3 : start->first + 1;
  return {by_day.upper_bound(now - (length * one_week)), by_day.end()};
}

// One low week may be a holiday. So where there is more history, it must show the fall too.
bool began_before_this_week(const PeopleByDay& by_day, Time now) {
  const auto fall = fall_of({by_day.begin(), by_day.upper_bound(now - one_week)}, now);
  return !fall || is_clear(*fall);
}

// The share of today's people who may stay.
double share_wanted(const PeopleSoFar& people, std::optional<std::uint64_t> goal, Time now) {
  // A decay never reaches 0, so a goal of 0 is taken as half a person.
  if (goal)
    return std::max(static_cast<double>(*goal), 0.5) / static_cast<double>(people.in_period);
  double peak = 0;
  double peak_this_week = 0;
  for (const auto& [end, count] : people.by_day) {
    peak = std::max(peak, static_cast<double>(count));
    if (now - end < one_week) peak_this_week = std::max(peak_this_week, static_cast<double>(count));
  }
  if (people.by_day.empty() || peak == 0) return 0;
  return peak_this_week == 0 ? 1 : peak / 100 / peak_this_week;
}

std::optional<Time> after(Time now, double days) {
  if (Days(days) > horizon) return std::nullopt;
  return now + std::chrono::ceil<Duration>(Days(days));
}

}  // namespace

std::string_view name_of(Forecast::State state) {
  constexpr std::array<std::string_view, 4> names{"too_early", "not_falling", "falling", "reached"};
  return names.at(static_cast<std::size_t>(state));
}

Forecast forecast_of(const PeopleSoFar& people, std::optional<std::uint64_t> goal, Time now) {
  using enum Forecast::State;
  if (people.in_period <= goal.value_or(0)) return {reached};
  const PeopleByDay recent = since_peak(people.by_day, now);
  const auto fall = fall_of(recent, now);
  if (!fall) return {too_early};
  const double share = share_wanted(people, goal, now);
  if (share >= 1) return {reached};
  if (share <= 0 || !is_clear(*fall) || !began_before_this_week(recent, now)) return {not_falling};

  // At best the fall stays exponential. But quick upgraders leave first and the rest are slower,
  // so at worst the number left is proportional to 1/t.
  const double fastest = fall->rate + (range_of_rate * fall->error);
  const double slowest = fall->rate - (range_of_rate * fall->error);
  // Without a goal, today's people were last measured at the start of this week.
  const double since_measured = goal ? 0 : 7;
  return {falling, after(now, std::max(0.0, (-std::log(share) / fastest) - since_measured)),
          after(now, ((1 / share) - 1) * ((1 / slowest) + fall->age.count()))};
}

}  // namespace bridge
