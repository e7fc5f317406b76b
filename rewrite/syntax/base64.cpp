#include "rewrite/syntax/base64.hpp"

#include <openssl/evp.h>

#include <array>

#include "rewrite/syntax/text.hpp"

namespace bridge {
namespace {

// Each digit of either alphabet as the standard one has it, and NUL for any other byte.
constexpr auto standard_digits = [] {
  std::array<char, 256> table{};
  for (char c = '+'; c <= 'z'; ++c) {
    if (is_alphanumeric(c) || c == '+' || c == '/') table.at(static_cast<unsigned char>(c)) = c;
  }
  table['-'] = '+';
  table['_'] = '/';
  return table;
}();

}  // namespace

std::optional<std::string> base64_decode(std::string_view text) {
  while (text.ends_with('=')) text.remove_suffix(1);
  if (text.size() % 4 == 1) return std::nullopt;
  const std::size_t size = text.size() * 3 / 4;

  // OpenSSL takes whole groups of the standard alphabet only.
  std::string standard((text.size() + 3) / 4 * 4, 'A');
  std::ranges::transform(text, standard.begin(),
                         [](char c) { return standard_digits[static_cast<unsigned char>(c)]; });
  if (standard.find('\0') != std::string::npos) return std::nullopt;

  std::string bytes(standard.size() / 4 * 3, '\0');
  EVP_DecodeBlock(reinterpret_cast<unsigned char*>(bytes.data()),
                  reinterpret_cast<const unsigned char*>(standard.data()),
                  static_cast<int>(standard.size()));
  bytes.resize(size);
  return bytes;
}

std::string base64_encode(std::string_view bytes) {
  // OpenSSL also writes a NUL, where the string has its own.
  std::string text((bytes.size() + 2) / 3 * 4, '\0');
  EVP_EncodeBlock(reinterpret_cast<unsigned char*>(text.data()),
                  reinterpret_cast<const unsigned char*>(bytes.data()),
                  static_cast<int>(bytes.size()));
  return text;
}

}  // namespace bridge
