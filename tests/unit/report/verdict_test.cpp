#include "proxy/migration/report/report_json.hpp"
#include "tests/unit/support/property.hpp"
#include "tests/unit/support/scene.hpp"

namespace bridge {
namespace {

const Period two_weeks{test_time - std::chrono::days(14), test_time};

Evidence quiet_proxy() {
  Evidence evidence;
  evidence.sources = {"a source"};
  evidence.has_proxy = evidence.carried_traffic = true;
  return evidence;
}

Json judged(const Evidence& evidence, const Question& question) {
  return to_json(judge(evidence, question));
}

Period minutes_ago(int from, int until) {
  return {test_time - std::chrono::minutes(from), test_time - std::chrono::minutes(until)};
}

}  // namespace

TEST(Verdict, IsSafeOnlyWithFullEvidenceOfQuiet) {
  check_property([](bool has_source, bool has_error, bool carried, bool known, bool ignored,
                    bool called_in_period) {
    Evidence evidence = quiet_proxy();
    if (!has_source) evidence.sources.clear();
    if (has_error) evidence.errors = {"a fault"};
    evidence.carried_traffic = carried;
    evidence.clients["app"].known = known;
    evidence.clients["app"].last_call = two_weeks.from - Duration(called_in_period ? 0 : 1);

    std::string expected = "safe";
    if (!has_source || has_error || !carried || (called_in_period && !ignored))
      expected = "unknown";
    if (called_in_period && known) expected = "not_safe";
    const Json report = judged(evidence, {two_weeks, {ignored ? "app" : "another"}});
    RC_ASSERT(report["verdict"].string() == expected && !report["reasons"].members().empty());
  });
}

TEST(Verdict, CountsAMonitoringGapOnceAndOnlyWithinThePeriod) {
  Evidence evidence = quiet_proxy();
  evidence.monitoring_gaps = {{minutes_ago(30, 24), "one"},
                              {minutes_ago(26, 20), "another"},
                              {minutes_ago(500, 100), "a restart", true},
                              {minutes_ago(30000, 20160), "before the period"}};
  const Json within = judged(evidence, {two_weeks});
  EXPECT_EQ(within["verdict"].string(), "safe");
  EXPECT_EQ(within["blind"]["seconds"].number(), 600);
  EXPECT_EQ(within["blind"]["stretches"].members().size(), 3U);

  evidence.monitoring_gaps.push_back({minutes_ago(2, 1), "a third"});
  const Json over = judged(evidence, {two_weeks});
  EXPECT_EQ(over["verdict"].string(), "unknown");
  EXPECT_THAT(std::string(over["reasons"].members().front().value.string()),
              testing::EndsWith("Monitoring missed 11 minutes (the limit is 10 minutes) of the "
                                "last 14 days, so this report cannot say \"safe\" yet"));
  EXPECT_EQ(judged(evidence, {two_weeks, {}, std::chrono::minutes(11)})["verdict"].string(),
            "safe");
}

TEST(Verdict, AShortPeriodCannotBeOneLongGap) {
  Evidence evidence = quiet_proxy();
  evidence.monitoring_gaps = {{minutes_ago(5, 1), "a late start"}};
  EXPECT_EQ(judged(evidence, {minutes_ago(5, 0)})["verdict"].string(), "unknown");
}

TEST(Evidence, ReplicasAddUpAndOtherSourcesDoNot) {
  Evidence replica;
  replica.clients["app"].counts.calls = 3;
  Evidence all = replica;
  all.merge(replica);
  all.overlay(replica);
  EXPECT_EQ(all.clients["app"].counts.calls, 6U);
}

TEST(Period, WhatIsLeftAndWhatWasTakenMakeTheWhole) {
  check_property([](const std::vector<std::pair<std::uint8_t, std::uint8_t>>& ends) {
    const Period whole = minutes_ago(200, 50);
    std::vector<Period> taken;
    std::vector<Period> within;
    for (const auto& [from, until] : ends) {
      taken.push_back(minutes_ago(from, until));
      within.push_back(taken.back().within(whole));
    }
    RC_ASSERT(total_length(left_of(whole, united(taken))) + total_length(within) == whole.length());
  });
}

TEST(ExportedTime, IsReadInEverySpellingThatNamesAnInstant) {
  for (const auto* const text : {"2023-05-23T20:47:51.149Z", "2023-05-23 20:47:51.149000000",
                                 "2023-05-23T22:47:51.149+02", "2023-05-23 20:47:51.149 +0000 UTC",
                                 "1684874871.149", "1684874871149", "1684874871149000000"}) {
    EXPECT_EQ(format_exact_time(parse_exported_time(text).value_or(Time())),
              "2023-05-23T20:47:51.149Z")
        << text;
  }
  for (const auto* const text :
       {"2023-05-23", "05/06/2023 20:47", "20230523", "infinity  ", "1e999999999"}) {
    EXPECT_FALSE(parse_exported_time(text)) << text;
  }
}

}  // namespace bridge
