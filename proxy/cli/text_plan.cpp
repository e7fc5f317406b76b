#include "proxy/cli/text_plan.hpp"

#include <fmt/core.h>

#include <boost/algorithm/string/replace.hpp>

#include "proxy/migration/clients/people/estimate.hpp"
#include "proxy/migration/plan/findings/commands.hpp"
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
  if (!plan.errors.empty())
    return fmt::format("Plan: unknown, since a source could not be read{}\n",
                       none_seen ? "" : ". The others show " + join(counts, ", "));
  return fmt::format("Plan: {}\n",
                     none_seen ? "no app has logged in through the proxy yet" : join(counts, ", "));
}

// The number of people is left out if it is all of them.
std::string whom_it_concerns(const Finding& finding, const ClientPlan& client) {
  const bool is_part = finding.people && (finding.is_uncommon || finding.people < client.people);
  if (!is_part) return finding.is_uncommon ? "For only a few calls: " : "";
  return fmt::format("For {}{}: ", finding.is_uncommon ? "only " : "",
                     about_people(*finding.people));
}

// Commands and config lines are not wrapped, so that they can be copied.
std::string step_text(const NextStep& next, std::string_view label, const std::string& lead) {
  const std::string indent(label.size(), ' ');
  std::string text = wrap(lead + next.problem, label, indent);
  text += wrap(next.step, indent + "-> ", indent + "   ");
  for (std::string_view lines = next.config; !lines.empty();)
    text += fmt::format("{}     {}\n", indent, take_until(lines, '\n'));
  if (!next.command.empty()) text += fmt::format("{}     $ {}\n", indent, next.command);
  return text;
}

std::string plan_section(const ClientPlan& client) {
  constexpr std::array<std::string_view, 4> labels{"  note     ", "  unknown  ", "  change   ",
                                                   "  blocker  "};

  std::string text =
      fmt::format("\n{}: {}, in {} mode\n", client_title(client.client_id, client.name),
                  name_of(client.state), join(mode_names(client.modes), " and "));
  if (!client.today.empty()) text += wrap(client.today, "  ", "  ");
  const NextStep next = next_step_of(client.situation);
  const auto stage = fmt::format("({}) ", name_of(stage_of(client.situation)));
  std::string_view first_label;
  for (const Finding& finding : client.findings) {
    const auto label = labels.at(static_cast<std::size_t>(finding.severity));
    text += step_text(next_step_of(finding), label, whom_it_concerns(finding, client));
    if (finding.problem == next.problem) first_label = trim(label);
  }
  if (first_label.empty()) return text + step_text(next, "  next     ", stage);
  return text +
         fmt::format("  next     {}Start with the first \"{}\" above.\n", stage, first_label);
}

}  // namespace

std::string text_plan(const Plan& plan, const std::string& config_file) {
  std::string text = plan_summary(plan);
  for (const ClientPlan& client : plan.clients) text += plan_section(client);
  text += '\n';
  for (const auto& note : plan.notes) text += wrap(note, "", "  ");
  if (!config_file.empty())
    boost::replace_all(text, config_flag, "--config " + shell_word(config_file));
  return text;
}

}  // namespace bridge
