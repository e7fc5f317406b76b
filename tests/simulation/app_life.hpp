// Plays an app's calls to the real health, from a seed, in simulated time.
#pragma once

#include <cstdint>

#include "proxy/migration/clients/health/attempt.hpp"

namespace bridge::simulation {

struct Life {
  double logins_a_day = 1000;
  // The percent of users who are rewritten.
  unsigned percent = 100;
  std::uint64_t seed = 1;
};

struct OrdinaryDays {
  // People's calls, and those of them that were forwarded against the rule.
  std::uint64_t calls = 0;
  std::uint64_t forwarded = 0;
  unsigned rollbacks = 0;
};

// Nothing is wrong with the rewrite. People mistype 10 to 30% of their codes, some are always
// denied, and each day brings on average an outage, a bot at one address and a bot at many.
OrdinaryDays live_ordinary_days(const Life& life, unsigned days);

struct Harm {
  // Of the users on its connection.
  double share = 1;
  // With more than one try, people count only if they get nowhere.
  unsigned tries = 1;
  unsigned replicas = 1;
  // Otherwise the seed chooses a connection, or all.
  bool hits_small_connection = false;
  // An Action denies them from the proxy's start, so no good days have shown what is usual.
  bool from_the_start = false;
};

// The rewrite starts to fail, with 10% typos. The seed chooses the failure's status, its words and
// its kind of call. Gives how many people it harms before every replica has rolled back.
unsigned people_harmed(const Life& life, const Harm& harm);

}  // namespace bridge::simulation
