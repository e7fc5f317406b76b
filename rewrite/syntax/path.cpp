#include "rewrite/syntax/path.hpp"

#include "rewrite/syntax/form.hpp"
#include "rewrite/syntax/text.hpp"

namespace bridge {
namespace {

bool is_normal(std::string_view path) {
  char previous = '\0';
  for (const char c : path) {
    const bool plain = (c >= 'a' && c <= 'z') || is_digit(c) || c == '_' || c == '-';
    if (!plain && (c != '/' || previous == '/')) return false;
    previous = c;
  }
  return path.starts_with('/') && previous != '/';
}

}  // namespace

std::string normalise_path(std::string_view path) {
  if (is_normal(path)) return std::string(path);

  // Each hop between us and the tenant's router may decode once more.
  constexpr int decodings = 3;
  std::string decoded(take_until(path, '#'));
  for (int round = 0; round < decodings; ++round) decoded = percent_decode(decoded);
  std::ranges::replace(decoded, '\\', '/');

  std::string normal;
  for (std::string_view rest = decoded; !rest.empty();) {
    auto segment = take_until(rest, '/');
    segment = take_until(segment, ';');
    segment = trim(take_until(segment, '\0'));
    if (segment == "..") {
      normal.resize(normal.empty() ? 0 : normal.rfind('/'));
    } else if (!segment.empty() && segment != ".") {
      normal += '/';
      normal += lower(segment);
    }
  }
  return normal.empty() ? "/" : normal;
}

}  // namespace bridge
