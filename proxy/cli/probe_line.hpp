// One line of what `check --online` found.
#pragma once

#include <cstdint>
#include <string>

namespace bridge {

struct ProbeLine {
  enum class Mark : std::uint8_t { ok, noted, unknown, failed };

  Mark mark;
  std::string text;
};

}  // namespace bridge
