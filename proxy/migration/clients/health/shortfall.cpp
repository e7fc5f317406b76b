#include "proxy/migration/clients/health/shortfall.hpp"

#include <algorithm>
#include <cmath>

namespace bridge {
namespace {

// The tests run after every failure. Chance reaches a bound of N about once in e^N looks, and a
// million logins a day for 1,000 days are about e^20. tests/simulation measures the result.
constexpr double beyond_chance = 20;
// Only an outage or a bot makes both sides unusual, and those are far fewer than logins.
constexpr double beyond_a_shared_cause = 11.5;

// Whether forwarded logins show that the rewritten ones succeed at most `ratio` times as often.
bool does_worse_than_forwarded(const Comparison& logins, std::size_t length, double ratio) {
  const auto [rewritten, forwarded] = logins.latest(length);
  if (forwarded.logins == 0 || rewritten.share() > ratio * forwarded.share()) return false;
  // Forwarded logins from before a bot came say nothing about the time since.
  if (logins.latest(length / 4).forwarded.logins < forwarded.logins / 10) return false;
  // Long stretches overlap, so there are fewer separate looks at them than at short ones.
  const double bound = beyond_chance - (2 * std::log(rewritten.logins / 56));
  const double against_same_time = contrast(rewritten, forwarded);
  // The time before is a second witness, unless the forwarded side has changed since as well.
  const Tally& usual = logins.usual();
  const bool alone_has_changed = rewritten.share() < usual.share() &&
                                 contrast(rewritten, usual) >= bound &&
                                 forwarded.share() >= usual.share() * (1 + ratio) / 2 &&
                                 forwarded.share() * ratio <= usual.share();
  return against_same_time >= (alone_has_changed ? beyond_a_shared_cause : bound);
}

// Scripts may rightly deny some people. Until forwarded logins show more, a tenth is allowed.
double expected_of_right_logins(const Comparison& logins) {
  constexpr double unless_known = 0.9;
  const Tally& usual = logins.usual();
  return usual.failures() == 0 ? unless_known : std::min(unless_known, usual.likely_share());
}

bool refuses_most(const Comparison& logins, std::size_t length) {
  const auto [rewritten, forwarded] = logins.latest(length);
  const double expected = expected_of_right_logins(logins);
  if (rewritten.share() > expected * 5 / 9 || surprise(rewritten, expected) < beyond_chance)
    return false;
  const auto refuses = [](const Tally& tally, double share) {
    return tally.failures() >= 2 && 1 - tally.share() >= share;
  };
  // By chance a short stretch can hold no forwarded login, so those just before it count too.
  const bool hits_both_sides =
      refuses(forwarded, (1 - rewritten.share()) / 5) ||
      refuses(logins.latest(std::min(2 * length, logins.size())).forwarded, 0.5);
  // Where some logins are still forwarded, it is worth a short wait to hear from them.
  constexpr double longest_wait = 15;
  const bool may_hear_soon = logins.latest(logins.size()).forwarded.logins > 0 &&
                             rewritten.failures() < longest_wait &&
                             logins.latest(length / 2).forwarded.successes < 5;
  return !hits_both_sides && !may_hear_soon;
}

// A sudden fault shows in a short stretch, and a slight one only in a long one.
template <class Test>
std::optional<std::size_t> failing_length(const Comparison& logins, Test fails) {
  constexpr std::size_t shortest = 5;
  for (std::size_t length = shortest; length <= logins.size();) {
    if (fails(length)) return length;
    length = std::max(std::min(length * 8 / 7, logins.size()), length + 1);
  }
  return std::nullopt;
}

}  // namespace

std::optional<Shortfall> shortfall_by_refusals(const Comparison& right_logins) {
  constexpr double clearly_worse = 0.9;
  const auto length = failing_length(right_logins, [&](std::size_t tried) {
    return refuses_most(right_logins, tried) ||
           does_worse_than_forwarded(right_logins, tried, clearly_worse);
  });
  if (!length) return std::nullopt;
  const auto [rewritten, forwarded] = right_logins.latest(*length);
  return Shortfall{rewritten.share(),
                   std::max(expected_of_right_logins(right_logins), forwarded.likely_share()),
                   right_logins.commonest_failure(*length)};
}

std::optional<Shortfall> shortfall_by_failures(const Comparison& all_logins) {
  // Two groups of people may differ in how well they type.
  constexpr double clearly_worse = 0.7;
  const auto length = failing_length(all_logins, [&](std::size_t tried) {
    return does_worse_than_forwarded(all_logins, tried, clearly_worse);
  });
  if (!length) return std::nullopt;
  const auto [rewritten, forwarded] = all_logins.latest(*length);
  return Shortfall{rewritten.share(), forwarded.likely_share(),
                   all_logins.commonest_failure(*length)};
}

}  // namespace bridge
