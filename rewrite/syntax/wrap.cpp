#include "rewrite/syntax/wrap.hpp"

#include <fmt/core.h>

#include "rewrite/syntax/text.hpp"

namespace bridge {

std::string wrap(std::string_view text, std::string_view first, std::string_view rest) {
  constexpr std::size_t width = 100;
  std::string lines;
  std::string line = fmt::format("{}{}", first, take_until(text, ' '));
  while (!text.empty()) {
    const auto word = take_until(text, ' ');
    if (line.size() + 1 + word.size() <= width) {
      line += fmt::format(" {}", word);
    } else {
      lines += line + '\n';
      line = fmt::format("{}{}", rest, word);
    }
  }
  return lines + line + '\n';
}

}  // namespace bridge
