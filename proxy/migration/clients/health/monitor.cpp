#include "proxy/migration/clients/health/monitor.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace bridge {
namespace {

struct Drop {
  // The share of people whom it hits.
  double share;
  // The suspicion at which a check starts. Chance gets there about once in e^alarm calls.
  double alarm;
  // A small drop shows only against a usual rate that rests on this many calls.
  double usual_calls;
};
constexpr auto drops =
    std::to_array<Drop>({{0.9, 11, 0}, {0.5, 11, 0}, {0.2, 9.5, 30}, {0.05, 7, 100}});

// However rare failures usually are, it takes this many people to start a check.
constexpr double fewest_failures = 6;
constexpr unsigned fewest_served = 5;
constexpr unsigned fewest_new_refusals = 3;
constexpr unsigned fewest_old_refusals = 5;
// Older calls fade, so that a rate follows the app as it changes.
constexpr double longest_memory = 4000;

// `refusals_` weighs "35% are served" against "75% are", so it grows once about half are refused.
constexpr double for_a_refusal = 0.955;
constexpr double for_a_success = -0.762;
constexpr double most_are_refused = 10;
constexpr unsigned hardly_anyone = 15;

bool is_served(const Attempt& attempt) { return attempt.ending == Ending::succeeded; }

bool is_typo(const Attempt& attempt) {
  return attempt.reason == name_of(Outcome::wrong_credentials);
}

// This call has no control group: a rollback is forbidden, or the old endpoint could not serve it.
bool is_alone(const Attempt& attempt) {
  return attempt.side == Treatment::rewritten &&
         (!attempt.may_roll_back || attempt.check_group == CheckGroup::forwarded);
}

// A forwarded login outside a check may just have a typo. A forwarded renewal counts only if the
// tenant failed it.
bool shows_old_endpoint_failing(const Attempt& forwarded) {
  return !is_served(forwarded) &&
         (forwarded.check_group != CheckGroup::none || forwarded.kind == AttemptKind::renewal);
}

}  // namespace

// If rewriting makes no difference, a check's evidence reaches x with a chance below e^-x
// (Ville's inequality), for each of the four drops. And the sum of 1/(n(n+1)) is 1.
double ErrorBudget::next_check(Time now) {
  const Time day = std::chrono::floor<std::chrono::days>(now);
  checks_ = std::exchange(day_, day) == day ? checks_ + 1 : 1;
  return std::log(2000.0 * drops.size() * checks_ * (checks_ + 1));
}

void Monitor::Refusals::add(const Attempt& attempt) {
  if (calls > longest_memory) *this = {count / 2, calls / 2};
  count += attempt.ending == Ending::refused ? 1 : 0;
  ++calls;
}

Monitor::Result Monitor::add(const Attempt& attempt, Time now, ErrorBudget& budget) {
  last_call_ = now;
  age_usual(now);
  // The old endpoint does not know new refresh tokens, so renewals cannot be compared.
  if (check_ && attempt.check_group != CheckGroup::none && attempt.kind != AttemptKind::renewal)
    compare(*check_, attempt.check_group, is_served(attempt));
  if (attempt.says_nothing) return Result::nothing;
  if (attempt.side == Treatment::rewritten) {
    count_rewritten(attempt, now);
    start_check_if_due(now, budget);
  } else {
    count_forwarded(attempt);
  }
  return check_ ? conclude(Check(*check_), attempt) : Result::nothing;
}

void Monitor::suspect(const Attempt& attempt, Time now, ErrorBudget& budget) {
  last_call_ = now;
  const ByDrop before = suspicion_;
  raise_suspicion(attempt, now);
  // That address's typos are missing from the usual rate, so only a long run of them means
  // anything.
  if (is_typo(attempt)) std::copy(before.begin() + 1, before.end(), suspicion_.begin() + 1);
  start_check_if_due(now, budget);
}

// A rate below one half comes from a bot or an outage. It must not hide a failure that follows.
void Monitor::age_usual(Time now) {
  const bool is_low = usual_.share() < 0.5;
  if (usual_.calls > (is_low ? 20 : longest_memory))
    usual_ = {usual_.served / 2, usual_.calls / 2, usual_.doubted / 2};
  low_since_ = is_low ? std::optional(low_since_.value_or(now)) : std::nullopt;
  if (low_since_ && now - *low_since_ > std::chrono::minutes(10)) usual_ = first_guess;
}

// Page's CUSUM, once for each drop.
void Monitor::raise_suspicion(const Attempt& attempt, Time now) {
  static const ByDrop if_served = [] {
    ByDrop weights;
    std::ranges::transform(drops, weights.begin(),
                           [](Drop its) { return std::log(1 - its.share); });
    return weights;
  }();
  for (std::size_t i = 0; i < drops.size(); ++i) {
    const auto [share, alarm, usual_calls] = drops.at(i);
    double weight = if_served.at(i);
    if (!is_served(attempt)) {
      const double usual = std::clamp(usual_.share(), 0.1, 0.995);
      weight = std::min(std::log((1 - (usual * (1 - share))) / (1 - usual)),
                        (alarm + 0.01) / fewest_failures);
      if (usual_.calls < usual_calls) weight = 0;
    }
    suspicion_.at(i) = std::clamp(suspicion_.at(i) + weight, 0.0, alarm);
  }
  if (is_served(attempt)) return;
  last_failure_ = now;
  // A majority vote, in which a mistyped code gives way to any other reason.
  if (reason_lead_ == 0) reason_ = attempt.reason;
  if (is_typo(attempt)) return;
  reason_lead_ = attempt.reason == reason_ ? reason_lead_ + 1 : reason_lead_ - 1;
}

void Monitor::count_rewritten(const Attempt& attempt, Time now) {
  raise_suspicion(attempt, now);
  recent_.add(is_served(attempt));
  new_refusals_.add(attempt);
  if (check_) check_->rewritten.add(is_served(attempt));
  if (!is_served(attempt)) {
    if (attempt.ending == Ending::refused) {
      refusals_ = std::min(refusals_ + for_a_refusal, most_are_refused);
      if (check_) ++check_->refusals;
      if (attempt.kind == AttemptKind::login && attempt.may_roll_back && doubts_refusals_)
        ++recent_.doubted;
    }
    ++unserved_in_a_row_;
    of_those_alone_ += is_alone(attempt) ? 1U : 0U;
    return;
  }
  people_served_ = std::min(people_served_ + 1, fewest_served);
  refusals_ = std::max(refusals_ + for_a_success, 0.0);
  unserved_in_a_row_ = of_those_alone_ = 0;
  if (check_ || std::ranges::max(suspicion_) > 0) return;
  usual_.add(std::exchange(recent_, {}));
  reason_lead_ = 0;
}

void Monitor::count_forwarded(const Attempt& attempt) {
  usual_.add(is_served(attempt));
  if (shows_old_endpoint_failing(attempt)) unserved_in_a_row_ = of_those_alone_ = 0;
  if (is_served(attempt)) old_failures_in_a_row_ = 0;
  if (attempt.ending == Ending::refused || attempt.outcome == Outcome::upstream_error) {
    ++old_failures_in_a_row_;
    last_old_failure_ = last_call_;
  }
  old_refusals_.add(attempt);
  if (!doubts_refusals_ || old_refusals_.count < fewest_old_refusals ||
      old_refusals_.share() < 0.75 * new_refusals_.share())
    return;
  // About as many people are refused either way, which explains what has been seen so far.
  doubts_refusals_ = false;
  if (check_ && !is_failing_ && usual_.doubted > 0) end_check(Check(*check_));
  usual_.doubted = recent_.doubted = 0;
}

void Monitor::start_check_if_due(Time now, ErrorBudget& budget) {
  // A small app may not have six people.
  const bool refuses_all = people_served_ == 0 && refusals_ > 2.5 * for_a_refusal;
  for (std::size_t i = 0; i < drops.size() && !check_; ++i) {
    if (suspicion_.at(i) >= drops.at(i).alarm || refuses_all || refusals_ >= most_are_refused ||
        of_those_alone_ >= hardly_anyone)
      start_check(i, budget.next_check(now));
  }
}

void Monitor::start_check(std::size_t drop, double evidence_needed) {
  check_ = Check{drop, evidence_needed, std::clamp(usual_.share(), 0.1, 0.995),
                 new_refusals_.share(), last_call_};
  suspicion_.at(drop) = drops.at(drop).alarm;
}

void Monitor::compare(Check& check, CheckGroup check_group, bool is_served) const {
  constexpr double weight_of_usual = 10;
  const double old_serves =
      std::clamp((check.forwarded.served + (weight_of_usual * usual_.share())) /
                     (check.forwarded.calls + weight_of_usual),
                 0.02, 0.99);
  const auto chance = [&](double serves) { return is_served ? serves : 1 - serves; };
  for (std::size_t i = 0; i < drops.size(); ++i) {
    const double if_rewritten = chance(old_serves * (1 - drops.at(i).share));
    const double if_forwarded = chance(old_serves);
    const double on_either =
        (rewritten_in_check * if_rewritten) + ((1 - rewritten_in_check) * if_forwarded);
    check.evidence.at(i) +=
        std::log((check_group == CheckGroup::rewritten ? if_rewritten : if_forwarded) / on_either);
  }
  if (check_group != CheckGroup::forwarded) return;
  check.forwarded.add(is_served);
  const double dropped = check.rate_before * (1 - drops.at(check.drop).share);
  check.shared_drop += std::log(chance(dropped) / chance(check.rate_before));
}

Monitor::Result Monitor::conclude(const Check& check, const Attempt& attempt) {
  const auto* const best = std::ranges::max_element(check.evidence);
  if (*best >= check.evidence_needed) {
    is_failing_ = true;
    start_check(static_cast<std::size_t>(best - check.evidence.begin()), check.evidence_needed);
    return Result::old_is_better;
  }

  const bool has_no_control = is_alone(attempt) || attempt.kind == AttemptKind::renewal;
  const bool nobody_is_served =
      unserved_in_a_row_ >= hardly_anyone && 2 * of_those_alone_ > hardly_anyone;
  if (!is_served(attempt) && attempt.side == Treatment::rewritten &&
      (nobody_is_served || (has_no_control && refusals_ >= most_are_refused))) {
    is_failing_ = true;
    start_check(recent_.served < 0.2 * recent_.calls ? 0 : 1, check.evidence_needed);
    return Result::not_served;
  }

  const bool is_back_to_usual = suspicion_.at(check.drop) == 0;
  const bool sides_are_alike = (check.evidence.at(check.drop) <= -3 || check.shared_drop >= 7) &&
                               *best < 1 && of_those_alone_ == 0;
  // With nothing to compare, new refusals of right credentials may be the rewrite's doing. Somebody
  // should have time to see them before they become usual.
  const double expected = check.refused_before * check.rewritten.calls;
  const bool has_new_refusals = attempt.kind == AttemptKind::login && !is_failing_ &&
                                usual_.calls >= 30 && check.refusals >= fewest_new_refusals &&
                                check.refusals > expected + (2 * std::sqrt(expected)) &&
                                last_call_ - check.started < std::chrono::days(1);
  const bool most_are_served = has_no_control && check.rewritten.calls >= 30 && refusals_ < 1 &&
                               is_served(attempt) && !has_new_refusals;
  const bool may_end = !is_failing_ || check.rewritten.served >= fewest_served;
  if (!is_back_to_usual && !(may_end && (sides_are_alike || most_are_served)))
    return Result::nothing;
  if (!is_back_to_usual) usual_.doubted = 0;
  // An old endpoint that is off can never settle the doubt.
  if (most_are_served && attempt.may_roll_back) doubts_refusals_ = false;
  end_check(check);
  return Result::nothing;
}

// The rate during the check becomes the usual one, if it differs by more than chance.
void Monitor::end_check(const Check& check) {
  Tally seen = check.forwarded;
  seen.add(check.rewritten);
  const double usual = std::clamp(usual_.share(), 0.02, 0.98);
  if (seen.calls > 0 &&
      std::abs(seen.share() - usual) > 2.5 * std::sqrt(usual * (1 - usual) / seen.calls))
    usual_ = seen;
  if (is_failing_) refusals_ = 0;
  is_failing_ = false;
  check_.reset();
  suspicion_ = {};
  recent_ = {};
}

void Monitor::start_again(Time now, ErrorBudget& budget) {
  refusals_ = 0;
  people_served_ = unserved_in_a_row_ = of_those_alone_ = old_failures_in_a_row_ = 0;
  suspicion_ = {};
  if (is_failing_ && check_) {
    start_check(check_->drop, budget.next_check(now));
  } else {
    check_.reset();
    recent_ = {};
  }
}

Health Monitor::health() const {
  if (check_) return is_failing_ ? Health::failing : Health::checking;
  const bool is_proven = people_served_ >= fewest_served && usual_.share() >= 0.5;
  return is_proven ? Health::ok : Health::unknown;
}

bool Monitor::is_uneasy() const {
  return check_ || suspicion_.front() > 2.5 * drops.front().alarm / fewest_failures;
}

bool Monitor::is_old_endpoint_failing(Time now) const {
  return old_failures_in_a_row_ >= fewest_served &&
         now - last_old_failure_ < std::chrono::minutes(1);
}

void Monitor::describe_trouble(HealthStatus& status) const {
  status.trouble = reason_;
  status.calls = static_cast<std::uint64_t>(recent_.calls);
  status.failures = static_cast<std::uint64_t>(recent_.calls - recent_.served);
  status.last_failure = last_failure_;
}

}  // namespace bridge
