// The long run of the simulation. The argument divides its length.
#include <algorithm>
#include <iostream>
#include <string>
#include <vector>

#include "tests/simulation/app_life.hpp"

namespace bridge::simulation {
namespace {

void count_wrong_retreats(unsigned logins_a_day, unsigned days) {
  constexpr unsigned days_a_config = 20;
  const std::vector<unsigned> percents{1, 10, 50, 90, 100};
  OrdinaryDays all;
  for (unsigned run = 0; run < days / days_a_config; ++run) {
    const Life life{1.0 * logins_a_day, percents[run % percents.size()], (11 * logins_a_day) + run};
    const auto [logins, retreats] = live_ordinary_days(life, days_a_config);
    all = {all.logins + logins, all.retreats + retreats};
  }
  std::cout << "wrong retreats at " << logins_a_day << " logins a day: " << all.retreats << " in "
            << days << " days, " << all.logins << " logins\n"
            << std::flush;
}

void time_retreats(const char* what, Harm harm, unsigned percent, unsigned runs) {
  const bool by_people = harm == Harm::all_are_denied;
  std::vector<unsigned> counts;
  for (unsigned run = 0; run < runs; ++run) {
    const auto damage = live_until_retreat({run % 2 == 0 ? 1e3 : 1e6, percent, run}, harm);
    counts.push_back(by_people ? damage.people_harmed : damage.rewritten_logins);
  }
  std::ranges::sort(counts);
  std::cout << what << ", " << percent
            << "% rewritten: " << (by_people ? "people harmed" : "rewritten logins")
            << " before the retreat, median " << counts[runs / 2] << ", p99 "
            << counts[runs * 99 / 100] << ", most " << counts.back() << " in " << runs << " runs\n";
}

}  // namespace
}  // namespace bridge::simulation

int main(int count, char** arguments) {
  using namespace bridge::simulation;
  const auto divisor = static_cast<unsigned>(count > 1 ? std::stoul(arguments[1]) : 1);
  for (const unsigned percent : {1U, 10U, 50U, 90U, 100U}) {
    time_retreats("all denied", Harm::all_are_denied, percent, 1000);
    time_retreats("half denied", Harm::half_are_denied, percent, 1000);
    if (percent < 100)
      time_retreats("half fail as wrong codes", Harm::half_fail_as_wrong_codes, percent, 1000);
  }
  for (const unsigned logins_a_day : {10U, 100U, 1000U, 10'000U})
    count_wrong_retreats(logins_a_day, 10'000 / divisor);
  count_wrong_retreats(100'000, 2000 / divisor);
  count_wrong_retreats(1'000'000, 1000 / divisor);
}
