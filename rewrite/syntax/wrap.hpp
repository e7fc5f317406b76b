// Breaks prose into lines, for a terminal or a comment.
#pragma once

#include <string>
#include <string_view>

namespace bridge {

// Each line ends in a line break. The first starts with `first`, and the others with `rest`.
std::string wrap(std::string_view text, std::string_view first, std::string_view rest);

}  // namespace bridge
