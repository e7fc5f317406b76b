#include "proxy/cli/text_trial.hpp"

#include <iomanip>
#include <sstream>

#include "rewrite/syntax/text.hpp"
#include "rewrite/syntax/wrap.hpp"

namespace bridge {
namespace {

void print_trial_rows(const Json& trial, std::ostream& out) {
  constexpr int column = 26;
  const bool both = trial["old_endpoint_on"].is_true();
  std::size_t widest = 16;
  for (const auto& [unnamed, row] : trial["rows"].members())
    widest = std::max(widest, row["name"].string().size() + 4);
  const auto print_line = [&](std::string_view name, std::string_view old,
                              std::string_view rewritten, std::string_view remark) {
    out << std::left << std::setw(static_cast<int>(widest)) << name;
    if (both) out << std::setw(column) << old;
    out << std::setw(remark.empty() ? 0 : column) << rewritten << remark << '\n';
  };

  std::string_view section;
  for (const auto& [unnamed, row] : trial["rows"].members()) {
    if (std::exchange(section, row["section"].string()) != row["section"].string()) {
      out << '\n';
      print_line(section, "old", "rewritten", "");
    }
    auto remark = row["remark"].string();
    if (remark == "lost") remark = "LOST";
    if (remark == "not_needed") remark = "not counted";
    print_line(concat({"  ", row["name"].string()}), row["old"].string(), row["rewritten"].string(),
               remark);
  }
}

std::string trial_result(const Json& trial) {
  std::vector<std::string> parts;
  for (const auto& [unnamed, failure] : trial["failures"].members())
    parts.emplace_back(failure.string());
  if (!parts.empty()) return join(parts, " ");
  for (const auto& [unnamed, name] : trial["lost"].members()) parts.emplace_back(name.string());
  if (!parts.empty())
    return concat({"the app would lose ", join(parts, ", "),
                   ". `plan` has the remedy for whatever it has seen the app get. List the rest in "
                   "not_needed."});
  return trial["old_endpoint_on"].is_true() ? "nothing is lost."
                                            : "the rewritten login works. The old endpoint is off, "
                                              "so there is nothing to compare it with.";
}

}  // namespace

std::string text_trial(const Json& trial) {
  const auto result = wrap(trial_result(trial), "Result: ", "  ");
  if (trial["rows"].members().empty()) return "\n" + result;
  std::ostringstream out;
  print_trial_rows(trial, out);
  out << "\nWhat the manual assumes of a tenant\n";
  for (const auto& [unnamed, assumption] : trial["assumptions"].members()) {
    out << "  " << std::left << std::setw(14) << assumption["result"].string()
        << assumption["text"].string() << '\n';
  }
  for (const auto& [unnamed, warning] : trial["warnings"].members())
    out << "\nWarning: " << warning.string() << '\n';
  return out.str() + "\n" + result;
}

}  // namespace bridge
