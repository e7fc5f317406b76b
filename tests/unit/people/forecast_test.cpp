#include "proxy/migration/clients/people/forecast.hpp"

#include <random>

#include "proxy/migration/clients/people/sketch.hpp"
#include "tests/unit/support/scene.hpp"

namespace bridge {
namespace {

constexpr int period_days = 14;

// Made-up people. Each has a day on which they upgrade, and a chance of calling on a day before it.
class Population {
 public:
  // Those who leave at `rate` a day on average. With a low `evenness`, some are far slower.
  Population(std::uint64_t seed, int size, double rate, double evenness) : random_(seed) {
    for (int i = 0; i < size; ++i) {
      const double own_rate = std::gamma_distribution<>(evenness, rate / evenness)(random_);
      const double leaves = std::exponential_distribution<>(own_rate + 1e-12)(random_);
      people_.push_back({random_(), leaves, 0.25 + (0.7 * chance())});
    }
  }

  PeopleSoFar seen_until(int today) {
    PeopleSoFar seen;
    Sketch period(SketchSize::client);
    for (int day = today - period_days + 1; day <= today; ++day) {
      Sketch of_day(SketchSize::client);
      for (const auto& [hash, leaves, calls] : people_) {
        if (day < leaves && chance() < calls * (day % 7 < 2 ? 0.35 : 1)) of_day.add(hash);
      }
      seen.by_day[test_time + std::chrono::days(day - today)] = of_day.people();
      period.merge(of_day);
    }
    seen.in_period = period.people();
    return seen;
  }

  // The first day whose period has no more people than that. Whoever stays for some days calls.
  [[nodiscard]] double day_with_at_most(std::size_t goal) const {
    std::vector<double> gone;
    gone.reserve(people_.size());
    for (const auto& [hash, leaves, calls] : people_)
      gone.push_back(leaves + period_days - (1 / calls));
    std::ranges::sort(gone, std::greater());
    return gone.at(goal);
  }

 private:
  struct Member {
    PersonHash hash;
    double leaves;
    double calls;
  };

  double chance() { return std::uniform_real_distribution<>()(random_); }

  std::mt19937_64 random_;
  std::vector<Member> people_;
};

PeopleSoFar falling_daily(int days, double peak, double factor) {
  PeopleSoFar people{{}, static_cast<std::uint64_t>(peak)};
  for (int day = 0; day < days; ++day) {
    people.by_day[test_time - std::chrono::days(days - 1 - day)] =
        static_cast<std::uint64_t>(peak * std::pow(factor, day));
  }
  return people;
}

}  // namespace

TEST(Forecast, HoldsTheTrueDateFourTimesInFive) {
  constexpr int trials = 45;
  int held = 0;
  int closed = 0;
  for (int seed = 0; seed < trials; ++seed) {
    const double rate = std::array{0.08, 0.12, 0.2}.at(static_cast<std::size_t>(seed % 3));
    const double evenness = std::array{1.2, 2.0, 5.0}.at(static_cast<std::size_t>(seed / 3 % 3));
    Population population(static_cast<std::uint64_t>(seed), 600 + (seed * 20), rate, evenness);
    const int today = period_days + (seed % 5);
    const std::size_t goal = 20 + static_cast<std::size_t>(seed);
    const Forecast forecast = forecast_of(population.seen_until(today), goal, test_time);
    const Time truth =
        test_time +
        std::chrono::hours(std::lround(24 * (population.day_with_at_most(goal) - today)));
    const bool holds = forecast.state == Forecast::State::falling && forecast.earliest <= truth &&
                       truth <= forecast.latest.value_or(Time::max());
    held += holds ? 1 : 0;
    closed += holds && forecast.latest ? 1 : 0;
  }
  RecordProperty("held", std::to_string(held) + ", with an end " + std::to_string(closed));
  EXPECT_GE(held * 5, trials * 4);
  // A range with no end would hold any late date.
  EXPECT_GE(closed * 4, trials * 3);
}

TEST(Forecast, OfAFlatPopulationIsNotFallingWhateverDayItIs) {
  for (int seed = 0; seed < 42; ++seed) {
    Population population(static_cast<std::uint64_t>(seed), 12 << (seed % 6), 1e-9, 1);
    const Forecast forecast = forecast_of(population.seen_until(period_days + seed), 5, test_time);
    EXPECT_EQ(name_of(forecast.state), "not_falling") << seed;
  }
}

TEST(Forecast, TakesOneLowWeekForNoTrendAndALongLevelTimeForNoRate) {
  const auto of_weeks = [](const std::vector<std::uint64_t>& weeks) {
    PeopleSoFar people{{}, 2000};
    Time end = test_time - std::chrono::weeks(weeks.size());
    for (const std::uint64_t daily : weeks) {
      for (int day = 0; day < 7; ++day) people.by_day[end += std::chrono::days(1)] = daily;
    }
    return forecast_of(people, 50, test_time);
  };
  EXPECT_EQ(name_of(of_weeks({1000, 1000, 1000, 850}).state), "not_falling");
  EXPECT_EQ(name_of(of_weeks({1000, 1000, 500}).state), "not_falling");
  EXPECT_EQ(name_of(of_weeks({1000, 1000, 1000, 850, 720}).state), "falling");
  EXPECT_EQ(name_of(of_weeks({0, 1000, 500}).state), "falling");
  EXPECT_EQ(of_weeks({300, 1000, 1000, 1000, 1000, 700, 490}).earliest,
            of_weeks({1000, 700, 490}).earliest);
}

TEST(Forecast, NeedsTwoWeeksUnlessTheGoalIsReached) {
  const auto state = [](const PeopleSoFar& people, std::optional<std::uint64_t> goal) {
    return name_of(forecast_of(people, goal, test_time).state);
  };
  EXPECT_EQ(state(falling_daily(9, 1000, 0.9), 50), "too_early");
  EXPECT_EQ(state(falling_daily(14, 1000, 0.9), 50), "falling");
  EXPECT_EQ(state(falling_daily(14, 1000, 0.9), {}), "falling");
  EXPECT_EQ(state(falling_daily(14, 1000, 1.1), 50), "not_falling");
  EXPECT_EQ(state(falling_daily(2, 50, 1), 50), "reached");
  EXPECT_EQ(state(falling_daily(14, 1000, 0.4), {}), "reached");
  EXPECT_EQ(state({}, {}), "reached");
}

}  // namespace bridge
