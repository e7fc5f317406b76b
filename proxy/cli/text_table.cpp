#include "proxy/cli/text_table.hpp"

#include <algorithm>

#include "rewrite/syntax/unicode.hpp"
#include "rewrite/syntax/wrap.hpp"

namespace bridge {
namespace {

std::size_t width_of(std::string_view utf8) {
  return static_cast<std::size_t>(
      std::ranges::count_if(utf8, [](char c) { return static_cast<unsigned char>(c) / 64 != 2; }));
}

}  // namespace

std::string text_table(std::vector<TextRow> rows) {
  // Further right, a wrapped column would be too narrow to read.
  constexpr std::size_t last_wrapping_column = 64;
  if (rows.size() < 2) return {};
  std::vector<std::size_t> widths(rows.front().size());
  for (TextRow& row : rows) {
    for (std::size_t i = 0; i < row.size(); ++i) {
      row[i] = row[i].empty() ? "-" : printable(row[i], 1000);
      widths[i] = std::max(widths[i], width_of(row[i]));
    }
  }
  std::string text;
  for (const TextRow& row : rows) {
    std::string start;
    for (std::size_t i = 0; i + 1 < row.size(); ++i)
      start += row[i] + std::string(widths[i] - width_of(row[i]) + 2, ' ');
    const std::size_t indent = width_of(start);
    text += indent <= last_wrapping_column ? wrap(row.back(), start, std::string(indent, ' '))
                                           : start + row.back() + "\n";
  }
  return text + "\n";
}

}  // namespace bridge
