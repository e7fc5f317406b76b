#include <fmt/core.h>

#include <map>
#include <stdexcept>

#include "config/keys.hpp"
#include "rewrite/syntax/text.hpp"
#include "tests/config_files/generate.hpp"

namespace bridge {
namespace {

constexpr std::string_view marker = "<!-- keys: ";

// The rows of each section that the page asks for, by its path.
using Tables = std::map<std::string, std::string, std::less<>>;

std::string_view sections_named_by(std::string_view line) {
  if (!line.starts_with(marker)) return {};
  return line.substr(marker.size(), line.rfind(" -->") - marker.size());
}

std::string row_of(const ConfigKey& key, const std::string& path) {
  std::string type = key.type ? key.type->name : "section";
  if (key.shape == ConfigKey::Shape::list) type = "list: " + type;
  return fmt::format("| `{}` | {} | {} | {} |\n", path, type,
                     key.is_required ? "required" : key.default_text, key.meaning);
}

// A key goes in the table of the nearest section above it that has one.
void add_rows(const ConfigKey& section, const std::string& path, std::string* rows,
              Tables& tables) {
  if (const auto own = tables.find(path); own != tables.end()) rows = &own->second;
  if (rows == nullptr)
    throw std::runtime_error(fmt::format("the page has no {}{} -->", marker, path));
  for (const ConfigKey& key : section.keys) {
    const auto key_path = fmt::format("{}.{}", path, key.name);
    *rows += row_of(key, key_path);
    add_rows(key, key_path, rows, tables);
  }
}

}  // namespace

std::string with_key_tables(std::string_view page) {
  Tables tables;
  for (auto rest = page; !rest.empty();) {
    for (auto names = sections_named_by(take_until(rest, '\n')); !names.empty();)
      tables.emplace(take_until(names, ' '), "");
  }
  for (const ConfigKey& section : config_keys().keys)
    add_rows(section, std::string(section.name), nullptr, tables);

  std::string result;
  while (!page.empty()) {
    const auto line = take_until(page, '\n');
    result += fmt::format("{}\n", line);
    auto names = sections_named_by(line);
    if (names.empty()) continue;
    while (page.starts_with('|')) take_until(page, '\n');
    result += "| Key | Value | Default | Meaning |\n|---|---|---|---|\n";
    while (!names.empty()) result += tables.at(std::string(take_until(names, ' ')));
  }
  return result;
}

}  // namespace bridge
