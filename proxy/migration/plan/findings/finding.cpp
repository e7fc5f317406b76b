#include "proxy/migration/plan/findings/finding.hpp"

#include <fmt/core.h>

#include "rewrite/syntax/text.hpp"

namespace bridge {
namespace {

std::optional<Finding> examine(const FindingRule& rule, App& app, Counting counting) {
  app.counting = counting;
  app.people_concerned.reset();
  auto advice = rule.examine(app);
  if (!advice) return std::nullopt;
  Finding finding{std::move(*advice), rule.code, app.people_concerned,
                  counting == Counting::everything};
  if (!finding.is_uncommon && !app.seen.everybody.empty())
    finding.people = std::min(finding.people.value_or(UINT64_MAX), app.seen.everybody.people());
  if (finding.is_uncommon) finding.severity = Severity::note;
  if (finding.severity <= Severity::inconclusive) {
    for (Edit& edit : finding.edits) edit.force = Edit::Force::suggested;
  }
  if (!finding.attributes.empty()) {
    std::vector<std::string> names;
    names.reserve(finding.attributes.size());
    for (const Attribute& attribute : finding.attributes) names.push_back(attribute.name);
    finding.step +=
        fmt::format(" (In Terraform and the Management API: {}.)", join(names, " and "));
  }
  return finding;
}

}  // namespace

std::vector<FindingRule> all_rules() {
  std::vector<FindingRule> all;
  for (const auto rules : {access_rules(), social_rules(), evidence_rules(), session_rules(),
                           token_rules(), claim_rules(), request_rules()})
    all.insert(all.end(), rules.begin(), rules.end());
  return all;
}

std::vector<Finding> findings_of(App app) {
  const bool has_uncommon =
      std::ranges::any_of(app.seen.behaviours,
                          [&](const auto& entry) { return !app.is_common(entry.first); }) ||
      std::ranges::any_of(app.seen.grants,
                          [](const auto& grant) { return !grant.second.errors.times.empty(); });
  std::vector<Finding> findings;
  for (const FindingRule& rule : all_rules()) {
    auto common = examine(rule, app, Counting::common_only);
    auto all = has_uncommon ? examine(rule, app, Counting::everything) : std::nullopt;
    const bool says_more = all && (!common || all->problem != common->problem);
    if (common) findings.push_back(std::move(*common));
    if (says_more) findings.push_back(std::move(*all));
  }
  return findings;
}

}  // namespace bridge
