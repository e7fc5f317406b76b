#include <fmt/core.h>

#include <random>

#include "proxy/migration/clients/people/running_census.hpp"
#include "tests/unit/support/property.hpp"
#include "tests/unit/support/scene.hpp"

namespace bridge {
namespace {

const Sdk old_version{"Auth0.Android", "1.15.0"};
const Sdk older_version{"Auth0.Android", "1.3.0"};

Person numbered(std::uint64_t number) { return {person_hash("email|" + std::to_string(number))}; }

struct Replica {
  void visit(const Person& person, const Sdk& sdk, Time at = test_time) {
    census.add({person, sdk, sdk, at}, {32, room, room});
  }

  RunningCensus census;
  std::size_t room = CohortRoom::in_a_process;
};

// A third of them have the older version. Some come twice, and to any of six processes.
Census census_of(std::uint64_t people, std::mt19937_64& random) {
  std::array<Replica, 6> processes;
  const std::uint64_t first = random() >> 20U;
  for (std::uint64_t i = 0; i < people; ++i) {
    const Person person = numbered(first + i);
    do {
      processes.at(random() % processes.size())
          .visit(person, i % 3 == 0 ? older_version : old_version);
    } while (random() % 8 == 0);
  }
  Census census;
  for (const Replica& process : processes)
    census.merge(Census::from_json(process.census.since(test_time).to_json()));
  return census;
}

bool is_within(std::uint64_t estimate, std::uint64_t truth, double share, double people) {
  const double error = std::abs(static_cast<double>(estimate) - static_cast<double>(truth));
  return error <= std::max(people, share * static_cast<double>(truth));
}

}  // namespace

TEST(Census, IsCloseForClientsAndVersionsOverReplicasAndRestarts) {
  std::mt19937_64 random(18);  // NOLINT(cert-msc32-c,cert-msc51-cpp): the same people each time.
  int trials = 0;
  int close_for_client = 0;
  int close_for_version = 0;
  for (const std::uint64_t people :
       {1U, 2U, 3U, 5U, 9U, 20U, 50U, 130U, 400U, 700U, 2000U, 20000U, 1000000U}) {
    for (int i = 0; i < (people > 2000 ? 1 : 16); ++i, ++trials) {
      const Census census = census_of(people, random);
      const auto on_version = census.people_in(Cohort::of(older_version)).value_or(0);
      ASSERT_TRUE(census.all.people() > 0 && on_version > 0);
      EXPECT_LE(census.all.at_least(), people);
      EXPECT_GE(census.all.at_most() * 12, people * 10);
      close_for_client += is_within(census.all.people(), people, 0.15, 1) ? 1 : 0;
      close_for_version += is_within(on_version, (people + 2) / 3, 0.3, 2) ? 1 : 0;
    }
  }
  RecordProperty("close",
                 fmt::format("{} and {} of {}", close_for_client, close_for_version, trials));
  EXPECT_GE(close_for_client * 100, trials * 95);
  EXPECT_GE(close_for_version * 100, trials * 95);
  EXPECT_EQ(census_of(0, random).all.at_most(), 0U);
}

TEST(Sketch, IsCloseAllTheWayToAMillion) {
  Sketch client(SketchSize::client);
  Sketch version(SketchSize::cohort);
  for (std::uint64_t people = 1; people <= 1000000; ++people) {
    const PersonHash person = numbered(people).hash;
    client.add(person);
    version.add(person);
    if (people % 100000 != 0) continue;
    EXPECT_TRUE(is_within(client.people(), people, 0.15, 0)) << people << " " << client.people();
    EXPECT_TRUE(is_within(version.people(), people, 0.3, 0)) << people << " " << version.people();
  }
}

TEST(Sketch, HashesAsEveryReleaseMust) { EXPECT_EQ(person_hash("auth0|1"), 0x89323d1379cc2cedU); }

TEST(SlidingSketch, GivesForAnyPeriodWhatASketchOfThatPeriodWould) {
  check_property([](const std::vector<std::uint8_t>& visitors, std::uint8_t first) {
    SlidingSketch sliding;
    Sketch expected;
    Time now = test_time;
    const Time from = now + std::chrono::seconds(first % 64);
    for (const std::uint8_t visitor : visitors) {
      // Four registers, so that ranks compete.
      const PersonHash person = numbered(visitor).hash & ~PersonHash{0xfc};
      sliding.add(person, now += Duration(700));
      if (now >= from) expected.add(person);
    }
    RC_ASSERT(sliding.since(from) == expected);
  });
}

TEST(RunningCensus, OnePersonCannotTakeTheRoomOfAnAppsVersions) {
  Replica replica;
  for (int i = 0; i < 1000; ++i) replica.visit(numbered(1), {"junk", std::to_string(i)});
  replica.visit(numbered(2), old_version);
  const Census census = replica.census.since(test_time);
  EXPECT_EQ(census.people_in(Cohort::of(old_version)), 1U);
  EXPECT_EQ(census.people_in(Cohort::of({"other", "other"})), 1U);
  EXPECT_EQ(census.cohorts.size(), 2 * 10U);
}

TEST(RunningCensus, VersionsAreBoundedAndOneThatFindsNoRoomIsNotZero) {
  Replica replica;
  for (unsigned i = 0; i < 200; ++i) replica.visit(numbered(i), {"sdk", std::to_string(i)});
  EXPECT_EQ(replica.census.since(test_time).cohorts.size(), 2 * 33U);

  Replica full;
  full.room = 0;
  full.visit(numbered(1), old_version);
  EXPECT_EQ(full.census.since(test_time).all.people(), 1U);
  EXPECT_EQ(full.census.since(test_time).people_in(Cohort::of(old_version)), std::nullopt);
}

TEST(UserAgent, IsItsFirstProductAndNobodysData) {
  const auto name = [](std::string_view header) { return product_of(header).with_version('/'); };
  EXPECT_EQ(name("Acme/3.4 CFNetwork/1121 Darwin/19.3"), "Acme/3.4");
  EXPECT_EQ(name("okhttp"), "okhttp");
  EXPECT_EQ(name(""), "unknown");
  EXPECT_EQ(name("ann@example.com"), "other");
  EXPECT_EQ(name("Acme/+15551234567"), "Acme/other");
}

}  // namespace bridge
