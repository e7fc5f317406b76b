#include "config/discretion.hpp"

#include <fmt/core.h>

#include "rewrite/syntax/text.hpp"
#include "rewrite/syntax/unicode.hpp"

namespace bridge {
namespace {

bool is_lower_case_words(std::string_view text) {
  return std::ranges::all_of(
      text, [](char c) { return (c >= 'a' && c <= 'z') || c == '_' || c == '-' || c == '/'; });
}

bool has_random_run(std::string_view text, std::string_view separators) {
  constexpr std::size_t longest_mixed = 15;
  constexpr std::size_t longest_words = 30;
  while (!text.empty()) {
    const auto run = text.substr(0, text.find_first_of(separators));
    if (run.size() > (is_lower_case_words(run) ? longest_words : longest_mixed)) return true;
    text.remove_prefix(std::min(run.size() + 1, text.size()));
  }
  return false;
}

}  // namespace

bool may_be_secret(std::string_view text) {
  // An @ may follow a password in a URL, and an = may come before a token in its query.
  return text.find_first_of("@=") != std::string_view::npos || has_random_run(text, " .:,");
}

std::string quoted_if_safe(std::string_view text) {
  return may_be_secret(text) ? "(not shown: it may be a secret)"
                             : fmt::format("'{}'", printable(text, 60));
}

bool looks_like_file_name(std::string_view text) {
  constexpr std::size_t longest_bare_name = 12;
  if (!is_word(text, "/._-~ ${}")) return false;
  if (text.starts_with('/') || text.starts_with('.')) return !has_random_run(text, " ./");
  if (text.find_first_of("./") != std::string_view::npos) return !may_be_secret(text);
  return text.size() <= longest_bare_name && is_lower_case_words(text);
}

std::string_view key_if_safe(std::string_view key) {
  constexpr std::size_t longest_id = 40;
  return key.size() <= longest_id ? key : "(a long key)";
}

}  // namespace bridge
