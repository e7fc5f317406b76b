// A problem and what to do about it, in words for someone who has read nothing else.
#pragma once

#include <string>
#include <string_view>

namespace bridge {

struct NextStep {
  // The step and its command, on one line.
  [[nodiscard]] std::string remedy() const {
    return command.empty() ? step : step + " Run: `" + command + "`";
  }
  [[nodiscard]] std::string sentence() const {
    return problem.empty() ? remedy() : problem + " " + remedy();
  }

  std::string problem{};
  std::string step{};
  // A whole shell command, or empty.
  std::string command{};
  // Lines of YAML to merge into the config, or empty.
  std::string config{};
  // The id of the finding that it comes from, or empty.
  std::string_view finding{};
};

}  // namespace bridge
