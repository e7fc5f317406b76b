#include "config/diagnostics.hpp"

#include <fmt/core.h>

#include <numeric>

#include "rewrite/syntax/text.hpp"
#include "rewrite/syntax/unicode.hpp"

namespace bridge {

std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char c : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j < row.size(); ++j) {
      const std::size_t replaced = diagonal + (lower(c) == lower(b[j - 1]) ? 0 : 1);
      diagonal = row[j];
      row[j] = std::min({replaced, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}

void Diagnostics::add(std::vector<Entry>& entries, Place place, std::string_view kind,
                      std::string_view message) const {
  std::string where(place.flag);
  if (where.empty()) {
    where = file_.empty() ? "oidc-bridge" : fmt::format("{}:{}", file_, place.line);
  }
  auto text = printable(fmt::format("{}: {}{}", where, kind, message), 1000);
  // A value may be read twice, first to see what kind it is.
  if (entries.empty() || entries.back().text != text)
    entries.push_back({place.line, std::move(text)});
}

std::vector<std::string> Diagnostics::in_order(std::vector<Entry> entries) {
  std::ranges::stable_sort(entries, {}, &Entry::line);
  std::vector<std::string> lines;
  lines.reserve(entries.size());
  for (auto& entry : entries) lines.push_back(std::move(entry.text));
  return lines;
}

std::string suggest(std::string_view written, const std::vector<std::string>& choices) {
  written = written.substr(0, 64);
  const auto distance = [&](const std::string& choice) { return edit_distance(written, choice); };
  const auto closest = std::ranges::min_element(choices, {}, distance);
  if (closest != choices.end() &&
      distance(*closest) <= std::max<std::size_t>(2, closest->size() / 3)) {
    return fmt::format("did you mean '{}'?", *closest);
  }
  return "expected one of: " + join(choices, ", ");
}

}  // namespace bridge
