#include "rewrite/syntax/username.hpp"

#include <fmt/core.h>

#include "rewrite/syntax/text.hpp"
#include "rewrite/syntax/unicode.hpp"

namespace bridge {
namespace {

// Calling codes have three digits, but for these (ITU-T E.164).
std::size_t calling_code_size(std::string_view digits) {
  constexpr std::string_view two_digit_codes =
      "20 27 30 31 32 33 34 36 39 40 41 43 44 45 46 47 48 49 51 52 53 54 55 56 57 58 "
      "60 61 62 63 64 65 66 81 82 84 86 90 91 92 93 94 95 98";
  if (digits.starts_with('1') || digits.starts_with('7')) return 1;
  return two_digit_codes.find(digits.substr(0, 2)) != std::string_view::npos ? 2 : 3;
}

}  // namespace

bool is_phone(std::string_view written) {
  constexpr std::ptrdiff_t fewest_digits = 7;
  return written.find_first_not_of("0123456789+-()./ ") == std::string_view::npos &&
         std::ranges::count_if(written, is_digit) >= fewest_digits;
}

std::string plain_phone(std::string_view written) {
  std::string digits(written.substr(0, written.find_first_of("xX#;,")));
  std::erase_if(digits, [](char c) { return !is_digit(c); });
  digits.erase(0, digits.find_first_not_of('0'));
  // Carriers deliver +44 (0)7700... as they do +44 7700...
  const auto code = std::min(calling_code_size(digits), digits.size());
  digits.erase(code, digits.find_first_not_of('0', code) - code);
  return digits;
}

std::string passwordless_username(std::string_view sent) {
  const auto trimmed = trim(sent);
  const bool after_space = !trimmed.empty() && trimmed.data() != sent.data() &&
                           sent[static_cast<std::size_t>(trimmed.data() - sent.data()) - 1] == ' ';
  const bool lost_plus = after_space && std::ranges::all_of(trimmed, is_digit);
  return lost_plus ? fmt::format("+{}", trimmed) : std::string(trimmed);
}

std::string plain_username(std::string_view written) {
  return is_phone(written) ? plain_phone(written) : fold_case(trim(written));
}

}  // namespace bridge
