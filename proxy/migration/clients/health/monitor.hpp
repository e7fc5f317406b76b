// Judges one stream of calls: one kind of call, or that kind on one connection.
//
// A drop below the usual rate starts a check. During a check, calls are rewritten or forwarded at
// random, so the two groups differ only if the rewrite matters. docs/reference/health.md has the
// rules, and tests/simulation measures them.
#pragma once

#include <algorithm>
#include <array>
#include <optional>

#include "proxy/migration/clients/health/attempt.hpp"
#include "proxy/migration/clients/health/health.hpp"

namespace bridge {

// The share of calls that are rewritten during a check.
constexpr double rewritten_in_check = 0.25;

// Says how much evidence a check needs, so that all of a day's checks together are wrong on fewer
// than one day in 2,000, however many there are.
class ErrorBudget {
 public:
  double next_check(Time now);

 private:
  Time day_{};
  double checks_ = 0;
};

class Monitor {
 public:
  enum class Result : std::uint8_t { nothing, not_served, old_is_better };

  Result add(const Attempt& attempt, Time now, ErrorBudget& budget);
  // A failure that is not counted, and may only start a check.
  void suspect(const Attempt& attempt, Time now, ErrorBudget& budget);
  // After a rollback or a change. One that is failing stays so, and begins a new check.
  void start_again(Time now, ErrorBudget& budget);

  [[nodiscard]] Health health() const;
  [[nodiscard]] bool is_checking() const { return check_.has_value(); }
  // The last few people were not served, though that may be chance.
  [[nodiscard]] bool is_uneasy() const;
  // It failed the last few people whom it got, and the last of them a moment ago.
  [[nodiscard]] bool is_old_endpoint_failing(Time now) const;
  [[nodiscard]] Time last_call() const { return last_call_; }
  void describe_trouble(HealthStatus& status) const;

 private:
  struct Tally {
    void add(bool is_served) { add({is_served ? 1.0 : 0.0, 1}); }
    void add(const Tally& more) {
      *this = {served + more.served, calls + more.calls, doubted + more.doubted};
    }
    [[nodiscard]] double share() const { return served / (calls - doubted); }

    double served = 0;
    double calls = 0;
    // Refusals of a right credential that may be the rewrite's doing. They are not usual until the
    // old endpoint refuses about as many.
    double doubted = 0;
  };
  // How often one side refuses a right credential.
  struct Refusals {
    void add(const Attempt& attempt);
    [[nodiscard]] double share() const { return count / std::max(calls, 1.0); }

    double count = 0;
    double calls = 0;
  };
  // One figure for each size of drop that is looked for, the largest first.
  using ByDrop = std::array<double, 4>;

  struct Check {
    // The drop that was suspected.
    std::size_t drop = 0;
    double evidence_needed = 0;
    double rate_before = 0;
    double refused_before = 0;
    Time started{};

    // The log-likelihood ratio of the outcomes, for each size of drop against no drop.
    ByDrop evidence{};
    // The same for "forwarded calls have dropped as far", against the rate before the check.
    double shared_drop = 0;
    Tally rewritten{};
    Tally forwarded{};
    unsigned refusals = 0;
  };

  void age_usual(Time now);
  void raise_suspicion(const Attempt& attempt, Time now);
  void start_check_if_due(Time now, ErrorBudget& budget);
  void start_check(std::size_t drop, double evidence_needed);
  void compare(Check& check, CheckGroup check_group, bool is_served) const;
  void count_rewritten(const Attempt& attempt, Time now);
  void count_forwarded(const Attempt& attempt);
  Result conclude(const Check& check, const Attempt& attempt);
  void end_check(const Check& check);

  // Assumed until calls have been seen.
  static constexpr Tally first_guess{8.5, 10, 0};

  Tally usual_ = first_guess;
  std::optional<Time> low_since_;
  // Rewritten calls that join `usual_` once nothing is suspected, so that a drop cannot hide
  // itself.
  Tally recent_;
  ByDrop suspicion_{};
  std::optional<Check> check_;
  bool is_failing_ = false;
  unsigned people_served_ = 0;
  Refusals old_refusals_;
  Refusals new_refusals_;
  bool doubts_refusals_ = true;
  unsigned old_failures_in_a_row_ = 0;
  Time last_old_failure_{};

  // For when there are no forwarded calls to compare with.
  double refusals_ = 0;
  unsigned unserved_in_a_row_ = 0;
  unsigned of_those_alone_ = 0;

  std::string_view reason_;
  unsigned reason_lead_ = 0;
  Time last_failure_{};
  Time last_call_{};
};

}  // namespace bridge
