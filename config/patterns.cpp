#include "config/patterns.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <vector>

#include "rewrite/syntax/text.hpp"

namespace bridge::pattern {

// Not `\s`: in JavaScript that includes a no-break space, which the loader does not trim.
std::string whole(std::string_view pattern) {
  return fmt::format(R"(^[ \t\r\n]*({})[ \t\r\n]*$)", pattern);
}

std::string any_case(std::string_view pattern) {
  std::string result;
  for (const char c : pattern) {
    if (c >= 'a' && c <= 'z') {
      result += {'[', static_cast<char>(c - 'a' + 'A'), c, ']'};
    } else {
      result += c;
    }
  }
  return result;
}

// Cuts the range into runs that differ in one digit and all after it: 400 to 599 is [4-5][0-9]{2}.
std::string number(std::uint64_t min, std::uint64_t max) {
  std::vector<std::string> runs;
  while (min <= max) {
    std::uint64_t step = 1;
    int free_digits = 0;
    for (; min != 0 && min % (step * 10) == 0 && min + (step * 10) - 1 <= max; step *= 10)
      ++free_digits;
    const std::uint64_t first = min / step;
    const std::uint64_t last = std::min(first - (first % 10) + 9, ((max + 1) / step) - 1);
    std::string& run = runs.emplace_back(first >= 10 ? std::to_string(first / 10) : "");
    run +=
        first == last ? std::to_string(first % 10) : fmt::format("[{}-{}]", first % 10, last % 10);
    if (free_digits > 0) run += fmt::format("[0-9]{{{}}}", free_digits);
    min = (last + 1) * step;
  }
  return fmt::format("0*({})", join(runs, "|"));
}

std::string amount(std::span<const Unit> units, std::uint64_t min, std::uint64_t max) {
  std::vector<std::string> forms;
  for (const auto& [name, size] : units) {
    const std::uint64_t least = (min + size - 1) / size;
    if (least <= max / size) forms.push_back(number(least, max / size) + R"(\s*)" + any_case(name));
  }
  return join(forms, "|");
}

}  // namespace bridge::pattern
