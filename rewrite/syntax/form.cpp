#include "rewrite/syntax/form.hpp"

#include <array>

#include "rewrite/syntax/text.hpp"

namespace bridge {
namespace {

constexpr std::string_view hex_digits = "0123456789ABCDEF";

constexpr auto unreserved = [] {
  std::array<bool, 256> table{};
  for (std::size_t byte = 0; byte < 128; ++byte) {
    const auto c = static_cast<char>(byte);
    table.at(byte) = is_alphanumeric(c) || c == '-' || c == '.' || c == '_' || c == '~';
  }
  return table;
}();

int hex_value(char c) {
  if (is_digit(c)) return c - '0';
  return lower(c) >= 'a' && lower(c) <= 'f' ? lower(c) - 'a' + 10 : -1;
}

std::string decode(std::string_view text, char plus) {
  std::string result(text);
  char* out = result.data();
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '%' && i + 2 < text.size() && hex_value(text[i + 1]) >= 0 &&
        hex_value(text[i + 2]) >= 0) {
      *out++ = static_cast<char>((hex_value(text[i + 1]) * 16) + hex_value(text[i + 2]));
      i += 2;
    } else {
      *out++ = text[i] == '+' ? plus : text[i];
    }
  }
  result.resize(static_cast<std::size_t>(out - result.data()));
  return result;
}

char* encode(std::string_view text, char* out) {
  for (const char c : text) {
    const auto byte = static_cast<unsigned char>(c);
    if (unreserved[byte]) {
      *out++ = c;
    } else {
      *out++ = '%';
      *out++ = hex_digits[byte / 16];
      *out++ = hex_digits[byte % 16];
    }
  }
  return out;
}

}  // namespace

std::string percent_decode(std::string_view text) { return decode(text, '+'); }

std::string form_decode(std::string_view text) { return decode(text, ' '); }

std::string first_form_value(std::string_view form, std::string_view name) {
  while (!form.empty()) {
    auto value = take_until(form, '&');
    if (take_until(value, '=') == name && !value.empty()) return form_decode(value);
  }
  return {};
}

void append_form_field(std::string& form, std::string_view name, std::string_view value) {
  const auto start = form.size();
  form.resize(start + (3 * (name.size() + value.size())) + 2);
  char* out = &form[start];
  if (start > 0) *out++ = '&';
  out = encode(name, out);
  *out++ = '=';
  out = encode(value, out);
  form.resize(static_cast<std::size_t>(out - form.data()));
}

}  // namespace bridge
