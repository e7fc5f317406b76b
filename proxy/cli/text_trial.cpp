#include "proxy/cli/text_trial.hpp"

#include <fmt/core.h>

#include <array>
#include <utility>

#include "rewrite/syntax/text.hpp"
#include "rewrite/syntax/wrap.hpp"

namespace bridge {
namespace {

std::string trial_rows(const std::vector<TrialRow>& rows, bool both) {
  constexpr int column = 26;
  constexpr std::array<std::string_view, 4> remarks{"", "differs", "not counted", "LOST"};
  std::size_t widest = 16;
  for (const TrialRow& row : rows) widest = std::max(widest, row.name.size() + 4);
  std::string text;
  const auto add_line = [&](std::string_view name, std::string_view old, std::string_view rewritten,
                            std::string_view remark) {
    text += fmt::format("{:{}}", name, widest);
    if (both) text += fmt::format("{:{}}", old, column);
    text += fmt::format("{:{}}{}\n", rewritten, remark.empty() ? 0 : column, remark);
  };

  std::string_view section;
  for (const TrialRow& row : rows) {
    if (std::exchange(section, row.section) != row.section) {
      text += '\n';
      add_line(section, "old", "rewritten", "");
    }
    add_line("  " + row.name, row.old, row.rewritten,
             remarks.at(static_cast<std::size_t>(row.remark)));
  }
  return text;
}

std::string trial_result(const Trial& trial) {
  if (const auto failures = failures_of(trial); !failures.empty()) return join(failures, " ");
  if (const NameSet lost = lost_names(trial); !lost.empty())
    return fmt::format(
        "the app would lose {}. Run `oidc-bridge plan` for the fix, which is usually the generated "
        "Action. If the app does not read a claim, add it to the client's not_needed.",
        join(lost, ", "));
  return trial.old ? "nothing is lost."
                   : "the rewritten login works. The old endpoint is off, "
                     "so there is nothing to compare it with.";
}

}  // namespace

std::string text_trial(const Trial& trial) {
  const auto result = wrap(trial_result(trial), "Result: ", "  ");
  const auto rows = compare_readings(trial);
  if (rows.empty()) return "\n" + result;
  std::string text =
      trial_rows(rows, trial.old.has_value()) + "\nWhat the manual assumes of a tenant\n";
  for (const Assumption& assumption : check_assumptions(trial))
    text += fmt::format("  {:14}{}\n", assumption.result(), assumption.text);
  for (const auto& warning : warnings_of(trial)) text += fmt::format("\nWarning: {}\n", warning);
  return text + "\n" + result;
}

}  // namespace bridge
