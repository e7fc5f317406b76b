// The long run of the simulation. The argument divides its length.
#include <fmt/core.h>

#include <algorithm>
#include <cstdio>
#include <string>
#include <vector>

#include "tests/simulation/app_life.hpp"

namespace bridge::simulation {
namespace {

void count_wrong_rollbacks(unsigned logins_a_day, unsigned days) {
  const unsigned days_a_config = std::min(days, 20U);
  const unsigned runs = days / days_a_config;
  const std::vector<unsigned> percents{100, 10, 100, 50, 90};
  OrdinaryDays all;
  for (unsigned run = 0; run < runs; ++run) {
    const Life life{1.0 * logins_a_day, percents[run % percents.size()], (11 * logins_a_day) + run};
    const auto [calls, forwarded, rollbacks] = live_ordinary_days(life, days_a_config);
    all = {all.calls + calls, all.forwarded + forwarded, all.rollbacks + rollbacks};
  }
  fmt::print(
      "{} logins a day: {} wrong rollbacks in {} days; checks forwarded {:.1f}% of {} calls\n",
      logins_a_day, all.rollbacks, runs * days_a_config,
      100.0 * static_cast<double>(all.forwarded) / static_cast<double>(all.calls), all.calls);
}

void count_harm(std::string_view what, const Harm& harm, unsigned runs) {
  std::vector<unsigned> counts;
  counts.reserve(runs);
  for (unsigned run = 0; run < runs; ++run)
    counts.push_back(people_harmed({run % 2 == 0 ? 1e3 : 1e6, 100, run}, harm));
  std::ranges::sort(counts);
  fmt::print("{}: median {}, p90 {}, most {} people in {} runs\n", what, counts[runs / 2],
             counts[runs * 9 / 10], counts.back(), runs);
}

}  // namespace
}  // namespace bridge::simulation

int main(int count, char** arguments) try {
  using namespace bridge::simulation;
  const auto divisor = static_cast<unsigned>(count > 1 ? std::stoul(arguments[1]) : 1);
  const unsigned runs = 1000 / std::min(divisor, 5U);
  for (const double share : {1.0, 0.5, 0.2, 0.05})
    count_harm(fmt::format("a failure that hits {:.0f}% harms", 100 * share), {share}, runs);
  for (const double share : {1.0, 0.5, 0.2, 0.05}) {
    count_harm(fmt::format("denials of {:.0f}% from the start harm", 100 * share),
               {.share = share, .from_the_start = true}, runs);
  }
  count_harm("in three tries over three replicas, stranded", {1, 3, 3}, runs);
  count_harm("the same on a small connection", {1, 3, 3, true}, runs);
  for (const unsigned logins_a_day : {10U, 100U, 1000U, 10'000U})
    count_wrong_rollbacks(logins_a_day, 10'000 / divisor);
  // With none in 3,000 days, the true rate is below one in 1,000 days, at 95% confidence.
  for (const unsigned logins_a_day : {100'000U, 1'000'000U})
    count_wrong_rollbacks(logins_a_day, 3000 / divisor);
} catch (const std::exception& error) {
  return std::fputs(error.what(), stderr) < 0 ? 2 : 1;
}
