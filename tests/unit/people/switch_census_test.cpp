#include "proxy/migration/clients/people/switch_census.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <span>
#include <string>
#include <vector>

#include "proxy/migration/clients/people/estimate.hpp"
#include "proxy/migration/clients/people/running_switch_census.hpp"
#include "proxy/migration/clients/people/sketch_words.hpp"

namespace bridge {
namespace {

constexpr Time census_start{std::chrono::days(20000)};

PersonHash nth_user(std::uint64_t number) { return person_hash("user|" + std::to_string(number)); }

Sketch users_between(std::uint64_t first, std::uint64_t end) {
  Sketch sketch(SketchSize::effect);
  for (; first < end; ++first) sketch.add(nth_user(first));
  return sketch;
}

void expect_close(std::uint64_t figure, std::uint64_t truth) {
  const auto real = static_cast<double>(truth);
  EXPECT_NEAR(static_cast<double>(figure), real, std::max(5.0, 0.15 * real));
}

struct SwitchReplica {
  void renew(std::uint64_t user, std::uint32_t session, Time at = census_start) {
    census.add({&delegation, Effect::log_in_again, name_of(SwitchCause::old_session),
                nth_user(user), true, session, true},
               &app, at, rows_left);
  }
  void keep(std::uint64_t user, std::uint32_t session, Time at = census_start) {
    census.note_session(nth_user(user), session, true, at, rows_left);
  }
  [[nodiscard]] SwitchCensus all() const { return census.since(census_start).census; }

  RunningSwitchCensus census;
  std::size_t rows_left = RunningSwitchCensus::rows_in_a_process;
  Sdk app{"Acme", "1.0"};
};

}  // namespace

TEST(SwitchCensus, ASmallGroupBesideALargeOneIsCountedDirectly) {
  for (const std::uint64_t few : {1U, 20U, 90U, 416U, 3000U}) {
    SwitchCensus census;
    census.sketch_for({"oauth_ro", Effect::unaffected}) = users_between(0, few);
    census.sketch_for({"oauth_ro", Effect::locked_out}) = users_between(few, few + 20000);
    const SwitchFigures figures = census.figures("oauth_ro");
    expect_close(figures.unaffected, few);
    expect_close(figures.locked_out, 20000);
  }
}

TEST(SwitchCensus, WhoeverNeededTheOldEndpointOnAnyReplicaIsAffected) {
  SwitchCensus census;
  census.sketch_for({"oauth_ro", Effect::unaffected}) = users_between(0, 2000);
  census.sketch_for({"oauth_ro", Effect::locked_out}) = users_between(0, 700);
  expect_close(census.figures("oauth_ro").unaffected, 1300);
  census.sketch_for({"oauth_ro", Effect::locked_out}) = users_between(0, 2000);
  EXPECT_EQ(census.figures("oauth_ro").unaffected, 0U);
}

TEST(SwitchCensus, ATwinPutsOnlyItsOwnSessionRight) {
  SwitchReplica replica;
  for (std::uint64_t user = 0; user < 1200; ++user) {
    replica.renew(user, 1);
    replica.keep(user, 1);
    replica.renew(user, 1);
  }
  EXPECT_EQ(replica.all().figures("delegation").log_in_again, 0U);
  replica.renew(7, 3);
  EXPECT_EQ(replica.all().figures("delegation").log_in_again, 1U);
  expect_close(replica.all().figures("delegation").kept, 1199);
}

TEST(SwitchCensus, SessionsKeptByAnotherReplicaCountButGiveNoPromise) {
  SwitchReplica one;
  SwitchReplica other;
  for (std::uint64_t user = 0; user < 500; ++user) {
    one.renew(user, 1);
    other.keep(user, 1);
  }
  SwitchCensus both = one.all();
  both.merge(other.all());
  EXPECT_EQ(both.figures("delegation").log_in_again, 1U);
}

TEST(SwitchCensus, PeopleBeyondTheRowsAreStillCountedAndDated) {
  for (const std::size_t rows : {0U, 100U}) {
    SwitchReplica replica;
    replica.rows_left = rows;
    for (std::uint64_t user = 0; user < 3000; ++user)
      replica.renew(user, 1, census_start + std::chrono::seconds(user));
    const auto since = [&](int second) {
      return replica.census.since(census_start + std::chrono::seconds(second)).census;
    };
    expect_close(since(0).figures("delegation").log_in_again, 3000);
    expect_close(since(2500).figures("delegation").log_in_again, 500);
    EXPECT_TRUE(since(3000).groups.empty());
  }
}

TEST(SwitchCensus, OnePersonCannotUseUpTheNamesOfApps) {
  SwitchReplica replica;
  for (int i = 0; i < 100; ++i) {
    replica.app.version = std::to_string(i);
    replica.renew(1, 1);
  }
  replica.app.version = "real";
  replica.renew(2, 1);
  EXPECT_LE(replica.all().reasons.size(), 6U);
  EXPECT_TRUE(replica.all().reasons.contains({"delegation", "old_session", "Acme", "real"}));
}

TEST(SwitchCensus, WordsGiveTheSketchBackOrNothing) {
  for (const std::uint64_t people : {0U, 1U, 145U, 155U, 3000U, 50000U}) {
    const Sketch sketch = users_between(0, people);
    auto words = to_words(sketch);
    EXPECT_LE(words.size(), 80U);
    EXPECT_LT(std::ranges::max(words), std::uint64_t{1} << 52U);
    EXPECT_EQ(from_words(words), sketch);
    EXPECT_FALSE(from_words(std::span(words).first(words.size() - 1)));
    words.push_back(7);
    EXPECT_EQ(from_words(words), sketch);
    words.front() ^= 1U << 23U;
    EXPECT_FALSE(from_words(words));
  }
  EXPECT_FALSE(from_words(std::vector<std::uint64_t>(200, ~std::uint64_t{0})));
}

TEST(Estimate, HasTwoDigitsAndSaysAbout) {
  EXPECT_EQ(format_estimate(416), "420");
  EXPECT_EQ(format_estimate(2149), "2,100");
  EXPECT_EQ(format_estimate(999999), "1,000,000");
  EXPECT_EQ(about_people(7), "about 7 people");
  EXPECT_EQ(about_people(0), "nobody");
}

}  // namespace bridge
