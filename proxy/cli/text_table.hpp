// Lays out rows of text in columns, for a terminal.
#pragma once

#include <string>
#include <vector>

namespace bridge {

using TextRow = std::vector<std::string>;

// The first row is the heading. Cells are made printable, and the last column wraps if it must.
// The text ends in an empty line, and is empty if there is only a heading.
std::string text_table(std::vector<TextRow> rows);

}  // namespace bridge
