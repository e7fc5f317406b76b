#include "config/users_file.hpp"

#include <fmt/core.h>

#include <set>

#include "rewrite/syntax/text.hpp"
#include "rewrite/syntax/unicode.hpp"
#include "rewrite/syntax/username.hpp"

namespace bridge {
namespace {

constexpr std::string_view column_separators = ",;\t|";

bool has_any(std::string_view text, std::string_view characters) {
  return text.find_first_of(characters) != std::string_view::npos;
}

std::string_view take_line(std::string_view& text) {
  const auto line = text.substr(0, text.find_first_of("\r\n"));
  text.remove_prefix(line.size());
  text.remove_prefix(text.starts_with("\r\n") ? 2 : std::min<std::size_t>(text.size(), 1));
  return line;
}

// An address may hold a # too, but never after a space.
std::string_view without_comment(std::string_view line) {
  if (trim(line).starts_with('#') || trim(line).starts_with("\"#")) return {};
  return line.substr(0, std::min(line.find(" #"), line.find("\t#")));
}

// Spreadsheets add empty cells and quotes, and guard a number with ' or ="...".
std::string_view only_cell(std::string_view line) {
  constexpr std::string_view padding = ",;\t| \"";
  if (line.starts_with("=\"")) line.remove_prefix(1);
  line.remove_prefix(std::min(line.find_first_not_of(padding), line.size()));
  line = line.substr(0, line.find_last_not_of(padding) + 1);
  if (!line.starts_with('\'')) return line;
  line.remove_prefix(1);
  if (line.ends_with('\'')) line.remove_suffix(1);
  return trim(line);
}

// As mail programs and lists copy one: `Ann Lee <ann@example.com>`, `mailto:...`, `- ...`.
std::string_view bare_address(std::string_view cell) {
  if (cell.ends_with('>') && std::ranges::count(cell, '<') == 1 &&
      std::ranges::count(cell, '@') == 1) {
    cell.remove_prefix(cell.find('<') + 1);
    cell.remove_suffix(1);
  }
  for (const std::string_view prefix : {"- ", "* ", "mailto:", "tel:"}) {
    if (starts_with_any_case(cell, prefix)) cell.remove_prefix(prefix.size());
  }
  return trim(cell);
}

bool is_heading(std::string_view cell) {
  constexpr auto headings = std::to_array<std::string_view>(
      {"email", "emails", "emailaddress", "emailaddresses", "mail", "username", "usernames", "user",
       "users", "useremail", "login", "name", "phone", "phones", "phonenumber", "phonenumbers",
       "mobile", "userprincipalname"});
  std::string letters = lower(cell);
  std::erase_if(letters, [](char c) { return c == ' ' || c == '_' || c == '-' || c == ':'; });
  return is_one_of(letters, headings);
}

bool was_rounded(std::string_view cell) {
  return contains_any_case(cell, "e+") && is_digit(cell.front()) &&
         cell.find_first_not_of("0123456789.,eE+") == std::string_view::npos;
}

std::string_view error_in_cell(std::string_view cell) {
  if (was_rounded(cell)) return "is a number that a spreadsheet has rounded: export it as text";
  if (has_any(cell, column_separators) || has_any(cell, "\"<>"))
    return "holds more than a username: keep one column, with one name a line";
  if (has_any(cell, "@") && has_any(cell, " "))
    return "has a space beside an address: put one name on each line, and # before a comment";
  return {};
}

std::string_view warning_about(std::string_view cell) {
  if (!is_phone(cell)) {
    if (has_any(cell, " ")) return "has a space, and is taken as one username";
    // U+0300 to U+033F. A keyboard sends an accent and its letter as one character.
    return has_any(cell, "\xCC") ? "has an accent apart from its letter: type the name again" : "";
  }
  const bool is_international = has_any(cell, "+") || cell.starts_with("00");
  const bool looks_national = cell.starts_with('0') || has_any(cell, " ()-");
  return !is_international && looks_national
             ? "looks like a phone number, which matches only with its country code"
             : "";
}

}  // namespace

UsersFile parse_users(std::string_view utf8) {
  UsersFile file;
  std::set<std::string_view> said;
  // DOS's end-of-file mark.
  if (utf8.ends_with('\x1A')) utf8.remove_suffix(1);
  for (std::size_t number = 1; !utf8.empty(); ++number) {
    const auto say = [&](std::vector<std::string>& list, std::string_view problem) {
      if (!problem.empty() && said.insert(problem).second)
        list.push_back(fmt::format("line {} {}", number, problem));
    };
    const auto saved = without_comment(take_line(utf8));
    const auto is_control = [](char c) { return c >= '\0' && c < ' ' && c != '\t'; };
    if (!is_utf8(saved) || std::ranges::any_of(saved, is_control)) {
      say(file.errors, "is not UTF-8 text: save the file as plain text in UTF-8");
      continue;
    }
    const std::string line = without_typography(saved);
    const auto cell = bare_address(only_cell(trim(without_comment(line))));
    if (cell.empty() || starts_with_any_case(cell, "sep=") || cell.starts_with("```")) continue;
    if (file.users.empty() && is_heading(cell)) continue;
    say(file.errors, error_in_cell(cell));
    if (error_in_cell(cell).empty()) say(file.warnings, warning_about(cell));
    file.users.insert(plain_username(cell));
  }
  return file;
}

}  // namespace bridge
