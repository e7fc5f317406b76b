#include "rewrite/syntax/names.hpp"

#include <algorithm>

#include "rewrite/syntax/text.hpp"

namespace bridge {
namespace {

constexpr bool is_upper(char c) { return lower(c) != c; }

// Tokens, hashes and ids are long, or keep changing between digits and letter cases.
bool looks_random(std::string_view run) {
  constexpr std::size_t longest_word = 24;
  constexpr std::size_t shortest_judged = 8;
  std::size_t changes = 0;
  for (std::size_t i = 1; i < run.size(); ++i) {
    const bool hump = is_upper(run[i]) && !is_upper(run[i - 1]);
    changes += hump || is_digit(run[i]) != is_digit(run[i - 1]) ? 1U : 0U;
  }
  return run.size() > longest_word ||
         (run.size() >= shortest_judged && 4 * changes > run.size() + 2);
}

bool could_be_data(std::string_view name) {
  constexpr std::size_t longest = 64;
  // More would hold a code, a phone number or an IP address.
  constexpr std::ptrdiff_t most_digits = 4;
  if (name.size() > longest || is_digit(name.front()) ||
      std::ranges::count_if(name, is_digit) > most_digits)
    return true;
  while (!name.empty()) {
    const std::string_view run(name.begin(), std::ranges::find_if_not(name, is_alphanumeric));
    if (looks_random(run)) return true;
    name.remove_prefix(std::min(run.size() + 1, name.size()));
  }
  return false;
}

}  // namespace

bool may_be_kept(NameSource source, std::string_view name) {
  constexpr std::size_t longest = 128;
  if (name.size() > longest || !is_word(name, "_-.:/")) return false;
  // A claim's namespace is the tenant's choice, and may look like anything.
  if (source == NameSource::claim && name.find("://") != std::string_view::npos)
    name.remove_prefix(name.rfind('/'));
  return source == NameSource::tenant || !could_be_data(name);
}

}  // namespace bridge
