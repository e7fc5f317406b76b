// The verdict under --allow-people, --client and --endpoint.
#include <cmath>
#include <random>

#include "proxy/migration/report/verdict.hpp"
#include "tests/unit/support/scene.hpp"

namespace bridge {
namespace {

const Period fortnight{test_time - std::chrono::days(14), test_time};

Evidence routed_proxy() {
  Evidence evidence;
  evidence.sources = {"a source"};
  evidence.has_proxy = evidence.carried_traffic = true;
  return evidence;
}

// Each of them calls ten times.
ClientEvidence& add_callers(Evidence& evidence, const std::string& id, std::uint64_t first,
                            std::uint64_t people, const std::string& endpoint = "oauth_ro") {
  ClientEvidence& client = evidence.clients[id];
  client.known = true;
  client.note_call(endpoint, test_time - std::chrono::days(1));
  for (std::uint64_t i = 0; i < people; ++i)
    client.people.census.all.add(person_hash(std::to_string(first + i)));
  client.people.visits += 10 * people;
  return client;
}

Report allowing(const Evidence& evidence, std::uint64_t people) {
  return judge(evidence, {.period = fortnight, .allowed_people = people});
}

}  // namespace

TEST(AllowPeople, IsNeverSafeWithAFifthMorePeopleThanAllowed) {
  std::mt19937_64 random(3);  // NOLINT(cert-msc32-c,cert-msc51-cpp): the same people each time.
  int safe_with_room = 0;
  constexpr int trials = 600;
  for (int trial = 0; trial < trials; ++trial) {
    const std::uint64_t allowed = trial % 10 == 0 ? random() % 1000 : random() % 30;
    const std::uint64_t too_many = (allowed * 12 / 10) + 1;
    // Some of them were only ever turned away.
    const std::uint64_t hidden = trial % 3 == 0 ? random() % (too_many + 1) : 0;
    Evidence evidence = routed_proxy();
    add_callers(evidence, "app", random(), (too_many - hidden) / 2).people.hidden = hidden;
    add_callers(evidence, "web", random(), (too_many - hidden + 1) / 2);
    ASSERT_NE(allowing(evidence, allowed).verdict, Verdict::safe) << allowed;
    if (hidden == 0 && allowing(evidence, (too_many * 3 / 2) + 1).verdict == Verdict::safe)
      ++safe_with_room;
  }
  EXPECT_GE(safe_with_room, trials * 2 / 3);
}

TEST(AllowPeople, SaysWhomItAcceptsToLockOutAndCountsAPersonOnce) {
  Evidence evidence = routed_proxy();
  add_callers(evidence, "app", 1, 5);
  add_callers(evidence, "web", 4, 3);
  add_callers(evidence, "only-bots", 0, 0);
  const Report report = allowing(evidence, 10);
  EXPECT_EQ(report.verdict, Verdict::safe);
  EXPECT_THAT(
      report.reasons,
      testing::ElementsAre(
          "about 6 people made a legacy call in the last 14d, 7 at most, and 10 are allowed",
          "this accepts locking out about 5 people of app",
          "this accepts locking out about 3 people of web"));
  EXPECT_EQ(allowing(evidence, 6).verdict, Verdict::unknown);
  EXPECT_EQ(allowing(evidence, 5).verdict, Verdict::not_safe);
  EXPECT_EQ(judge(evidence, {fortnight}).verdict, Verdict::not_safe);
}

TEST(AllowPeople, CountsEachCallThatWasNotServedAsAPerson) {
  Evidence evidence = routed_proxy();
  add_callers(evidence, "app", 1, 0).people.hidden = 100;
  const Report report = allowing(evidence, 20);
  EXPECT_EQ(report.verdict, Verdict::not_safe);
  EXPECT_THAT(report.reasons.at(0),
              testing::StartsWith("100 legacy calls in the last 14d were not"));
  EXPECT_EQ(allowing(evidence, 99).verdict, Verdict::not_safe);
  EXPECT_EQ(allowing(evidence, 100).verdict, Verdict::safe);

  // However many calls succeeded beside them.
  add_callers(evidence, "app", 1, 5).people.visits = 1000000;
  EXPECT_EQ(allowing(evidence, 104).verdict, Verdict::not_safe);
  EXPECT_EQ(allowing(evidence, 106).verdict, Verdict::safe);

  // Anyone can make up an id, so its calls prove no person.
  evidence.clients["app"].known = false;
  EXPECT_EQ(allowing(evidence, 20).verdict, Verdict::unknown);
}

TEST(AllowPeople, IsUnknownWhereTheCountCannotBeTrusted) {
  Evidence counted = routed_proxy();
  add_callers(counted, "app", 1, 5);
  const auto with = [&](const auto& change) {
    Evidence evidence = counted;
    change(evidence, evidence.clients["app"]);
    return name_of(allowing(evidence, 1000).verdict);
  };
  const auto logs_of = [](const std::string& id, std::uint64_t calls) {
    Evidence logs;
    ClientEvidence& client = logs.clients[id];
    client.note_call("delegation", test_time);
    client.forwarded_to = {"delegation"};
    client.counts.calls = calls;
    return logs;
  };
  const auto forwarding = [&](std::uint64_t logged) {
    return with([&](Evidence& all, ClientEvidence& app) {
      app.forwarded_to = {"delegation"};
      app.counts.forwarded = 4;
      all.overlay_logs(logs_of("app", logged), fortnight);
    });
  };
  EXPECT_EQ(with([](Evidence&, ClientEvidence& app) { app.people.gaps = {"a gap"}; }), "unknown");
  EXPECT_EQ(with([](Evidence& all, ClientEvidence&) { all.errors = {"a fault"}; }), "unknown");
  EXPECT_EQ(with([&](Evidence& all, ClientEvidence&) {
              all.overlay_logs(logs_of("direct", 1), fortnight);
            }),
            "unknown");
  EXPECT_EQ(forwarding(4), "safe");
  EXPECT_EQ(forwarding(5), "unknown");
}

TEST(People, AreNullAndNotZeroWhereTheyAreNotKnown) {
  Evidence evidence = routed_proxy();
  evidence.clients["quiet"].known = true;
  EXPECT_EQ(judge(evidence, {fortnight}).people, 0U);
  add_callers(evidence, "app", 1, 0).people.gaps = {"an older release"};
  const Report report = judge(evidence, {fortnight});
  EXPECT_EQ(std::tuple(report.people, report.clients.at(0).people, report.clients.at(1).people),
            std::tuple(MaybePeople(), MaybePeople(), MaybePeople(0)));
  evidence.errors = {"a source could not be read"};
  EXPECT_EQ(judge(evidence, {fortnight}).clients.at(1).people, std::nullopt);
}

TEST(Question, MayBeAboutSomeClientsOrEndpointsAlone) {
  Evidence evidence = routed_proxy();
  add_callers(evidence, "app", 1, 5, "delegation")
      .note_call("oauth_ro", fortnight.from - Duration(1));
  evidence.clients["web"].known = true;
  const auto about = [&](std::set<std::string> clients, std::set<std::string> endpoints) {
    return name_of(
        judge(evidence, {fortnight, {}, {}, {}, std::move(clients), std::move(endpoints)}).verdict);
  };
  EXPECT_EQ(about({"web"}, {}), "safe");
  EXPECT_EQ(about({"web", "app"}, {}), "not_safe");
  EXPECT_EQ(about({"wbe"}, {}), "unknown");
  EXPECT_EQ(about({}, {"oauth_ro", "tokeninfo"}), "safe");
  EXPECT_EQ(about({}, {"delegation"}), "not_safe");

  evidence.clients["other"].note_call("unlink", test_time);
  EXPECT_EQ(about({"web"}, {}), "unknown");
  evidence.has_proxy = false;
  evidence.has_tenant_logs = true;
  EXPECT_EQ(about({}, {"oauth_ro"}), "safe");
  EXPECT_EQ(about({}, {"tokeninfo"}), "unknown");
}

TEST(Question, AboutOneClientLeavesOutCallsThatNameNone) {
  Evidence evidence = routed_proxy();
  add_callers(evidence, "mobile", 1, 5);
  add_callers(evidence, "unknown", 100, 300, "passwordless_verify").known = false;
  const Report report =
      judge(evidence, {.period = fortnight, .allowed_people = 10, .clients = {"mobile"}});
  EXPECT_EQ(std::tuple(report.verdict, report.people, report.clients.size()),
            std::tuple(Verdict::safe, MaybePeople(5), 1U));
  EXPECT_THAT(judge(evidence, {fortnight}).reasons,
              testing::Contains(testing::StartsWith("a call with no client id arrived at ")));
}

TEST(Forecast, NeverPromisesMoreOrSoonerThanTheVerdict) {
  Evidence evidence = routed_proxy();
  ClientEvidence& app = add_callers(evidence, "app", 0, 2000);
  // A fall so steep that its curve alone would reach the goal within days.
  for (int day = 0; day < 14; ++day) {
    const Time end = test_time - std::chrono::days(13 - day);
    evidence.days.insert(end);
    Sketch& sketch = app.people.by_day.try_emplace(end, SketchSize::client).first->second;
    for (int i = 0; i < 2000 * std::pow(0.8, day); ++i) sketch.add(person_hash(std::to_string(i)));
  }
  const Report falling = allowing(evidence, 80);
  EXPECT_EQ(name_of(falling.forecast.state), "falling");
  EXPECT_GE(falling.forecast.earliest, test_time + fortnight.length());
  EXPECT_GE(falling.clients.at(0).forecast.earliest, test_time + fortnight.length());

  const std::uint64_t people = falling.people.value_or(0);
  for (const std::uint64_t allowed : {people, people + 1, 2 * people}) {
    for (const bool has_gap : {false, true}) {
      evidence.monitoring_gaps.clear();
      if (has_gap) evidence.monitoring_gaps.push_back({fortnight, "an outage"});
      const Report report = allowing(evidence, allowed);
      EXPECT_EQ(report.forecast.state == Forecast::State::reached, report.verdict == Verdict::safe);
    }
  }
}

}  // namespace bridge
