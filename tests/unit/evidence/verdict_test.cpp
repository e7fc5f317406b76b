#include "rewrite/evidence/verdict.hpp"

#include "tests/unit/support/property.hpp"
#include "tests/unit/support/scene.hpp"

namespace bridge {

TEST(Verdict, IsSafeOnlyWithFullEvidenceOfQuiet) {
  check_property(
      [](bool has_source, bool has_gap, bool known, bool ignored, bool called_in_period) {
        const Period period{test_time - std::chrono::days(14), test_time};
        Evidence evidence;
        if (has_source) evidence.sources = {"a source"};
        if (has_gap) evidence.gaps = {"a gap"};
        evidence.clients["app"].known = known;
        evidence.clients["app"].last_call = period.from - Duration(called_in_period ? 0 : 1);

        std::string expected = "safe";
        if (!has_source || has_gap || (called_in_period && !ignored)) expected = "unknown";
        if (called_in_period && known) expected = "not_safe";
        const Json report = judge(evidence, period, {ignored ? "app" : "another"});
        RC_ASSERT(report["verdict"].string() == expected && !report["reasons"].members().empty());
      });
}

TEST(Evidence, ReplicasAddUpAndOtherSourcesDoNot) {
  Evidence replica;
  replica.clients["app"].calls = 3;
  Evidence all = replica;
  all.merge(replica);
  all.overlay(replica);
  EXPECT_EQ(all.clients["app"].calls, 6U);
}

}  // namespace bridge
