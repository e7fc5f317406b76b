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
                  counting == Counting::all_ways};
  if (!finding.is_rare && !app.seen.everybody.empty())
    finding.people = std::min(finding.people.value_or(UINT64_MAX), app.seen.everybody.people());
  if (finding.is_rare) finding.severity = Severity::note;
  if (finding.severity <= Severity::doubt) {
    for (Edit& edit : finding.edits) edit.force = Edit::Force::suggested;
  }
  if (!finding.attributes.empty()) {
    std::vector<std::string> names;
    names.reserve(finding.attributes.size());
    for (const Attribute& attribute : finding.attributes) names.push_back(attribute.name);
    finding.remedy +=
        fmt::format(" Terraform and the Management API call that {}.", join(names, " and "));
  }
  return finding;
}

}  // namespace

std::vector<FindingRule> all_rules() {
  std::vector<FindingRule> all;
  for (const auto rules : {access_rules(), social_rules(), session_rules(), token_rules(),
                           claim_rules(), request_rules()})
    all.insert(all.end(), rules.begin(), rules.end());
  return all;
}

std::vector<Finding> findings_of(App app) {
  const bool has_rare_ways =
      std::ranges::any_of(app.seen.ways,
                          [&](const auto& way) { return !app.seen.is_usual(way.second.people); }) ||
      std::ranges::any_of(app.seen.grants,
                          [](const auto& grant) { return !grant.second.refusals.empty(); });
  std::vector<Finding> findings;
  for (const FindingRule& rule : all_rules()) {
    auto usual = examine(rule, app, Counting::usual_ways);
    auto with_rare = has_rare_ways ? examine(rule, app, Counting::all_ways) : std::nullopt;
    const bool says_more = with_rare && (!usual || with_rare->text != usual->text);
    if (usual) findings.push_back(std::move(*usual));
    if (says_more) findings.push_back(std::move(*with_rare));
  }
  std::ranges::stable_sort(findings, std::greater(), [](const Finding& finding) {
    return std::pair(finding.severity, !finding.is_rare);
  });
  return findings;
}

}  // namespace bridge
