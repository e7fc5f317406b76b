// What scrapes and logs mean, without a store or a file.
#include "proxy/migration/report/log_coverage.hpp"
#include "proxy/migration/report/log_meaning.hpp"
#include "proxy/migration/report/missing_series.hpp"
#include "proxy/migration/report/scrape_evidence.hpp"
#include "proxy/migration/report/scrape_gaps.hpp"
#include "tests/unit/support/scene.hpp"

namespace bridge {
namespace {

using std::chrono::hours;
using std::chrono::minutes;

const Period last_day{test_time - hours(24), test_time};

Process running(Duration since, Duration until = {}, bool drained = false) {
  Process process{test_time - since, {test_time - since, test_time - until}};
  process.last.draining = drained;
  process.last.legacy_logins.stated = 0;
  return process;
}

ScrapeHistory history_of(std::vector<Process> processes) {
  ScrapeHistory history;
  history.targets[{{"instance", "r0"}}].processes = std::move(processes);
  return history;
}

Duration counted(const std::vector<MonitoringGap>& gaps) {
  std::vector<Period> windows;
  for (const MonitoringGap& gap : gaps) {
    if (!gap.expected) windows.push_back(gap.when.within(last_day));
  }
  return total_length(windows);
}

void add_logins(Reading& reading, std::uint64_t count, std::optional<Time> last) {
  reading.legacy_logins = {count, count};
  reading.endpoints["app"]["oauth_ro"].calls = count;
  reading.clients["app"].counts.calls = count;
  if (last) reading.clients["app"].note_call("oauth_ro", *last);
}

std::string missing_in(const Process& process) {
  return join(missing_series_in(history_of({process}), last_day), "; ");
}

}  // namespace

TEST(MonitoringGap, IsWhatFollowsACrashAndNotAnOrderlyRestart) {
  const auto restart = [](bool drained) {
    return counted(gaps_in_scrapes(
        history_of({running(hours(48), minutes(303), drained), running(hours(5))}), last_day));
  };
  EXPECT_EQ(restart(true), Duration(0));
  EXPECT_EQ(restart(false), minutes(3));
  EXPECT_EQ(counted(gaps_in_scrapes(history_of({running(hours(20))}), last_day)), hours(4));
}

TEST(MonitoringGap, IsWhileAReplicaAnswersAndTheStoreKeepsNothingOfIt) {
  ScrapeHistory history = history_of({running(hours(48))});
  history.targets[{{"instance", "r1"}}].answering_unseen = {{test_time - hours(2), test_time}};
  EXPECT_EQ(counted(gaps_in_scrapes(history, last_day)), hours(2));
}

TEST(MissingSeries, AreFoundByWhatMustBePresent) {
  Process process = running(hours(48));
  add_logins(process.last, 3, test_time);
  EXPECT_EQ(missing_in(process), "");

  Process without_counter = process;
  without_counter.last.legacy_calls = {4, 3};
  EXPECT_THAT(missing_in(without_counter), testing::HasSubstr("do not add up"));
  without_counter.before_period.legacy_calls = {4, 3};
  EXPECT_EQ(missing_in(without_counter), "");

  Process without_one_time = process;
  without_one_time.last.endpoints["app"]["delegation"].calls = 1;
  EXPECT_THAT(missing_in(without_one_time), testing::HasSubstr("dropped their last-seen"));

  Process without_totals = running(hours(1));
  without_totals.last.legacy_logins = {};
  EXPECT_THAT(
      missing_series_in(history_of({running(hours(48), hours(1)), without_totals}), last_day),
      testing::ElementsAre(testing::HasSubstr("no total")));
}

TEST(SlowClock, CannotPutACallBeforeThePeriod) {
  const Duration slow = std::chrono::days(20);
  Process process = running(hours(48));
  add_logins(process.last, 1, test_time - slow - hours(1));
  process.before_period.legacy_logins.stated = 0;
  EXPECT_THAT(missing_in(process), testing::HasSubstr("check its clock"));

  process.last.clock = test_time - slow;
  const Evidence evidence = evidence_from({history_of({process})}, last_day);
  EXPECT_EQ(evidence.clients.at("app").last_call, test_time - hours(1));
  EXPECT_THAT(evidence.errors, testing::IsEmpty());
}

TEST(Switches, AreHeldOnlyByTheEndpointsThatWereNeeded) {
  Process process = running(hours(48));
  process.last.clients["app"].note_call("delegation", test_time);
  process.last.endpoints["app"] = {{"delegation", {0, 1, test_time}},
                                   {"tokeninfo", {0, 1, Time()}}};
  const ClientEvidence client = evidence_from({history_of({process})}, last_day).clients.at("app");
  EXPECT_THAT(client.forwarded_to, testing::ElementsAre("delegation"));
  EXPECT_EQ(client.last_forwarded, test_time);
}

TEST(LogCoverage, FindsAHoleInABusyLog) {
  const auto blind_without = [](const Period& hole) {
    LogCoverage coverage(last_day);
    for (Time at = last_day.from - hours(1); at <= last_day.until; at += std::chrono::seconds(10)) {
      if (at < hole.from || at >= hole.until) coverage.add(at, format_time(at));
    }
    return counted(coverage.monitoring_gaps());
  };
  EXPECT_EQ(blind_without({}), Duration(0));
  EXPECT_EQ(
      std::chrono::round<minutes>(blind_without({test_time - hours(5), test_time - hours(4)})),
      hours(1));
}

TEST(LogMeaning, GoesByTypeAndFeatureAndNotByACustomersWords) {
  using enum LogMeaning::Kind;
  const auto meaning = [](std::string_view text) {
    const Json json = json_of(text);
    const LogMeaning found = meaning_of(LogRecord(json));
    return std::pair(found.kind, std::string(found.endpoint));
  };
  using testing::Pair;
  EXPECT_THAT(meaning(R"({"type":"sd"})"), Pair(succeeded, "delegation"));
  EXPECT_THAT(meaning(R"({"type":"fd"})"), Pair(failed, "delegation"));
  EXPECT_THAT(meaning(R"({"type":"depnote","description":"oauth/ro passwordless: This feature"})"),
              Pair(notice, "oauth_ro"));
  EXPECT_THAT(meaning(R"({"type":"depnote","description":"Rules: the rule 'oauth/ro' will stop"})"),
              Pair(harmless, ""));
  EXPECT_THAT(meaning(R"({"type":"depnote"})"), Pair(unclear, ""));
}

}  // namespace bridge
