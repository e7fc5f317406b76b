// ASCII comparisons and splitting, as HTTP and OAuth define them: no locale.
#pragma once

#include <algorithm>
#include <charconv>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace bridge {

constexpr char lower(char c) {
  return c >= 'A' && c <= 'Z' ? static_cast<char>(c + ('a' - 'A')) : c;
}
constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }
constexpr bool is_alphanumeric(char c) {
  return is_digit(c) || (lower(c) >= 'a' && lower(c) <= 'z');
}
constexpr bool is_space(char c) { return c == ' ' || c == '\t' || c == '\r' || c == '\n'; }

constexpr bool equals_any_case(std::string_view a, std::string_view b) {
  return a.size() == b.size() && std::equal(a.begin(), a.end(), b.begin(), [](char x, char y) {
           return x == y || lower(x) == lower(y);
         });
}

constexpr bool starts_with_any_case(std::string_view text, std::string_view prefix) {
  return equals_any_case(text.substr(0, prefix.size()), prefix);
}

template <class Range>
constexpr bool is_one_of(std::string_view text, const Range& words) {
  return std::find(std::begin(words), std::end(words), text) != std::end(words);
}

constexpr std::string_view trim(std::string_view text) {
  while (!text.empty() && is_space(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_space(text.back())) text.remove_suffix(1);
  return text;
}

// Removes and returns the text before the first separator; all of it if there is none.
constexpr std::string_view take_until(std::string_view& text, char separator) {
  const auto end = text.find(separator);
  const auto piece = text.substr(0, end);
  text.remove_prefix(end == std::string_view::npos ? text.size() : end + 1);
  return piece;
}

// The whole text as a decimal number, or nothing.
template <class Number>
std::optional<Number> parse_number(std::string_view text) {
  Number number{};
  const auto result = std::from_chars(text.begin(), text.end(), number);
  if (result.ec != std::errc{} || result.ptr != text.end()) return std::nullopt;
  return number;
}

std::string lower(std::string_view text);
bool contains_any_case(std::string_view text, std::string_view part);

// Letters, digits and `punctuation` only, and not empty.
bool is_word(std::string_view text, std::string_view punctuation);

// Printable ASCII with no space, and not empty: safe in a header or a request line.
bool is_visible_ascii(std::string_view text);

template <class Parts = std::vector<std::string>>
std::string join(const Parts& parts, std::string_view separator) {
  std::string result;
  std::string_view before;
  for (const auto& part : parts) result.append(std::exchange(before, separator)).append(part);
  return result;
}

}  // namespace bridge
