#include "rewrite/model/version.hpp"

#include <algorithm>
#include <charconv>
#include <limits>
#include <tuple>
#include <vector>

#include "rewrite/syntax/text.hpp"

namespace bridge {
namespace {

// Numbers come before words, and a longer number is a larger one.
auto order_of(std::string_view identifier) {
  const bool is_number = std::ranges::all_of(identifier, is_digit);
  if (is_number)
    identifier.remove_prefix(std::min(identifier.find_first_not_of('0'), identifier.size()));
  return std::tuple(!is_number, is_number ? identifier.size() : 0, identifier);
}

bool are_identifiers(std::string_view text) {
  return is_word(text, "-.") && !text.starts_with('.') && !text.ends_with('.') &&
         text.find("..") == std::string_view::npos;
}

}  // namespace

std::optional<Version> Version::parse(std::string_view text) {
  if (starts_with_any_case(text, "v")) text.remove_prefix(1);
  if (text.empty() || !is_digit(text.front())) return std::nullopt;
  Version version;
  for (unsigned& number : version.numbers) {
    const auto [end, error] = std::from_chars(text.begin(), text.end(), number);
    if (error == std::errc::result_out_of_range) number = std::numeric_limits<unsigned>::max();
    text = {end, text.end()};
    if (!text.starts_with('.')) break;
    text.remove_prefix(1);
  }
  if (text.starts_with('-')) version.pre_release = text.substr(1, text.find('+') - 1);
  return version;
}

std::optional<Version> Version::parse_exactly(std::string_view text) {
  auto version = parse(text);
  if (!version) return std::nullopt;
  if (!is_digit(text.front())) text.remove_prefix(1);
  const auto numbers = text.substr(0, text.find_first_of("-+"));
  const auto build = text.find('+');
  const bool is_whole =
      numbers.find_first_not_of("0123456789.") == std::string_view::npos &&
      numbers.find("..") == std::string_view::npos && std::ranges::count(numbers, '.') <= 3 &&
      (!version->pre_release || are_identifiers(*version->pre_release)) &&
      (build == std::string_view::npos || are_identifiers(text.substr(build + 1)));
  return is_whole ? version : std::nullopt;
}

std::string Version::to_string() const {
  std::vector<std::string> parts;
  parts.reserve(numbers.size());
  for (const unsigned number : numbers) parts.push_back(std::to_string(number));
  if (numbers.back() == 0) parts.pop_back();
  return join(parts, ".") + (pre_release ? "-" + *pre_release : "");
}

std::strong_ordering Version::operator<=>(const Version& other) const {
  if (numbers != other.numbers) return numbers <=> other.numbers;
  if (!other.pre_release)
    return pre_release ? std::strong_ordering::less : std::strong_ordering::equal;
  if (!pre_release) return std::strong_ordering::greater;
  std::string_view ours = *pre_release;
  std::string_view theirs = *other.pre_release;
  while (!ours.empty() && !theirs.empty()) {
    const auto order = order_of(take_until(ours, '.')) <=> order_of(take_until(theirs, '.'));
    if (std::is_neq(order)) return order;
  }
  return ours.size() <=> theirs.size();
}

}  // namespace bridge
