#include "proxy/cli/text_trial.hpp"

#include <fmt/core.h>

#include <utility>

#include "rewrite/syntax/text.hpp"
#include "rewrite/syntax/wrap.hpp"

namespace bridge {
namespace {

std::string trial_rows(const Json& trial) {
  constexpr int column = 26;
  const bool both = trial["old_endpoint_on"].is_true();
  std::size_t widest = 16;
  for (const auto& [unnamed, row] : trial["rows"].members())
    widest = std::max(widest, row["name"].string().size() + 4);
  std::string text;
  const auto add_line = [&](std::string_view name, std::string_view old, std::string_view rewritten,
                            std::string_view remark) {
    text += fmt::format("{:{}}", name, widest);
    if (both) text += fmt::format("{:{}}", old, column);
    text += fmt::format("{:{}}{}\n", rewritten, remark.empty() ? 0 : column, remark);
  };

  std::string_view section;
  for (const auto& [unnamed, row] : trial["rows"].members()) {
    if (std::exchange(section, row["section"].string()) != row["section"].string()) {
      text += '\n';
      add_line(section, "old", "rewritten", "");
    }
    auto remark = row["remark"].string();
    if (remark == "lost") remark = "LOST";
    if (remark == "not_needed") remark = "not counted";
    add_line(fmt::format("  {}", row["name"].string()), row["old"].string(),
             row["rewritten"].string(), remark);
  }
  return text;
}

std::string trial_result(const Json& trial) {
  std::vector<std::string> parts;
  for (const auto& [unnamed, failure] : trial["failures"].members())
    parts.emplace_back(failure.string());
  if (!parts.empty()) return join(parts, " ");
  for (const auto& [unnamed, name] : trial["lost"].members()) parts.emplace_back(name.string());
  if (!parts.empty())
    return fmt::format(
        "the app would lose {}. Run `oidc-bridge plan` for the fix, which is usually the generated "
        "Action. If the app does not read a claim, add it to the client's not_needed.",
        join(parts, ", "));
  return trial["old_endpoint_on"].is_true() ? "nothing is lost."
                                            : "the rewritten login works. The old endpoint is off, "
                                              "so there is nothing to compare it with.";
}

}  // namespace

std::string text_trial(const Json& trial) {
  const auto result = wrap(trial_result(trial), "Result: ", "  ");
  if (trial["rows"].members().empty()) return "\n" + result;
  std::string text = trial_rows(trial) + "\nWhat the manual assumes of a tenant\n";
  for (const auto& [unnamed, assumption] : trial["assumptions"].members())
    text += fmt::format("  {:14}{}\n", assumption["result"].string(), assumption["text"].string());
  for (const auto& [unnamed, warning] : trial["warnings"].members())
    text += fmt::format("\nWarning: {}\n", warning.string());
  return text + "\n" + result;
}

}  // namespace bridge
