// Plays an app's logins to the real watch, from a seed, in simulated time.
#pragma once

#include <cstdint>

namespace bridge::simulation {

struct Life {
  double logins_a_day = 1000;
  // The percent of users who are rewritten.
  unsigned percent = 10;
  std::uint64_t seed = 1;
};

struct OrdinaryDays {
  std::uint64_t logins = 0;
  unsigned retreats = 0;
};

// Nothing is wrong with the rewrite. People mistype 10 to 30% of their codes, some are always
// denied, and each day brings on average an outage, a bot at one address and a bot at many.
OrdinaryDays live_ordinary_days(const Life& life, unsigned days);

enum class Harm : std::uint8_t { half_fail_as_wrong_codes, half_are_denied, all_are_denied };

struct Damage {
  // Both until the retreat. It gives up after 10,000 rewritten logins.
  unsigned rewritten_logins = 0;
  unsigned people_harmed = 0;
};

// After the logins of a few hundred people, the rewrite starts to do harm.
Damage live_until_retreat(const Life& life, Harm harm);

}  // namespace bridge::simulation
