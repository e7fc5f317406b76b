#include "rewrite/syntax/wrap.hpp"

#include "rewrite/syntax/text.hpp"

namespace bridge {

std::string wrap(std::string_view text, std::string_view first, std::string_view rest) {
  constexpr std::size_t width = 100;
  std::string lines;
  std::string line = concat({first, take_until(text, ' ')});
  while (!text.empty()) {
    const auto word = take_until(text, ' ');
    if (line.size() + 1 + word.size() <= width) {
      line += concat({" ", word});
    } else {
      lines += line + '\n';
      line = concat({rest, word});
    }
  }
  return lines + line + '\n';
}

}  // namespace bridge
