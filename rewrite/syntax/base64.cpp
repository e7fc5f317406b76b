#include "rewrite/syntax/base64.hpp"

#include <openssl/evp.h>

namespace bridge {
namespace {

// A search is much quicker than a look at each byte, and a token's claims have few of these.
void replace_each(std::string& text, char from, char to) {
  for (auto at = text.find(from); at != std::string::npos; at = text.find(from, at)) text[at] = to;
}

}  // namespace

std::optional<std::string> base64_decode(std::string_view text) {
  while (text.ends_with('=')) text.remove_suffix(1);
  if (text.size() % 4 == 1 || text.find('=') != std::string_view::npos) return std::nullopt;

  // OpenSSL takes whole groups of the standard alphabet only.
  std::string standard((text.size() + 3) / 4 * 4, 'A');
  text.copy(standard.data(), text.size());
  replace_each(standard, '-', '+');
  replace_each(standard, '_', '/');

  std::string bytes(standard.size() / 4 * 3, '\0');
  const int decoded = EVP_DecodeBlock(reinterpret_cast<unsigned char*>(bytes.data()),
                                      reinterpret_cast<const unsigned char*>(standard.data()),
                                      static_cast<int>(standard.size()));
  // It skips spaces at either end, and then gives fewer bytes.
  if (decoded != std::ssize(bytes)) return std::nullopt;
  bytes.resize(text.size() * 3 / 4);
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
