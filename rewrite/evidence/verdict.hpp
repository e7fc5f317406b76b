// Judges whether rejecting legacy calls is safe. Without evidence, the answer is never yes.
#pragma once

#include <string>
#include <vector>

#include "rewrite/evidence/evidence.hpp"
#include "rewrite/syntax/json.hpp"

namespace bridge {

struct Question {
  // In which nobody may have called.
  Period period;
  // Unverified ids to disregard.
  std::vector<std::string> ignored{};
  // The default is ten minutes, or a tenth of a period that is too short to spare those.
  std::optional<Duration> allowed_blind{};
};

// The report, as `report --format json` prints it and /status starts.
Json judge(const Evidence& evidence, const Question& question);

}  // namespace bridge
