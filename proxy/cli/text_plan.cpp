#include "proxy/cli/text_plan.hpp"

#include <fmt/core.h>

#include "proxy/migration/report/head_count.hpp"
#include "rewrite/syntax/text.hpp"
#include "rewrite/syntax/wrap.hpp"

namespace bridge {
namespace {

std::string plan_summary(const Plan& plan) {
  std::vector<std::string> counts;
  for (const auto state :
       {PlanState::blocked, PlanState::needs_changes, PlanState::ready, PlanState::unknown}) {
    const auto count = std::ranges::count(plan.clients, state, &ClientPlan::state);
    if (count > 0) counts.push_back(fmt::format("{} {}", count, name_of(state)));
  }
  const bool none_seen = std::ranges::none_of(
      plan.clients, [](const ClientPlan& client) { return client.situation.remedy.has_value(); });
  if (!plan.faults.empty())
    return fmt::format("Plan: unknown, since a source could not be read{}\n",
                       none_seen ? "" : ". The others show " + join(counts, ", "));
  return fmt::format("Plan: {}\n",
                     none_seen ? "no app has logged in through the proxy yet" : join(counts, ", "));
}

// The people are left unsaid where they are all of them.
std::string finding_text(const Finding& finding, const ClientPlan& client) {
  const bool is_part = finding.people && (finding.is_rare || finding.people < client.people);
  if (!is_part) return finding.is_rare ? "Of a few calls only: " + finding.text : finding.text;
  return fmt::format("For {}{}: {}", finding.is_rare ? "only " : "",
                     people_in_words(*finding.people), finding.text);
}

std::string plan_section(const ClientPlan& client) {
  constexpr std::array<std::string_view, 4> marks{"  note     ", "  doubt    ", "  change   ",
                                                  "  blocker  "};
  const std::string indent(marks.front().size(), ' ');
  std::string text = fmt::format("\n{}{}: {}, in {} mode\n", client.client_id,
                                 client.name.empty() ? "" : " (" + client.name + ")",
                                 name_of(client.state), join(client.modes, " and "));
  if (!client.today.empty()) text += wrap(client.today, "  ", "  ");
  for (const Finding& finding : client.findings) {
    text += wrap(finding_text(finding, client),
                 marks.at(static_cast<std::size_t>(finding.severity)), indent);
    text += wrap(finding.remedy, indent + "-> ", indent + "   ");
  }
  const auto [stage, next_step] = standing_of(client.situation);
  const bool is_said = !client.findings.empty() && next_step == client.findings.front().remedy;
  text +=
      wrap(fmt::format("({}) {}", name_of(stage), is_said ? "The first remedy above." : next_step),
           "  next     ", indent);
  return text;
}

}  // namespace

std::string text_plan(const Plan& plan) {
  std::string text = plan_summary(plan);
  for (const ClientPlan& client : plan.clients) text += plan_section(client);
  text += '\n';
  for (const auto& note : plan.notes) text += wrap(note, "", "  ");
  return text;
}

}  // namespace bridge
