#include "config/yaml_text.hpp"

#include <fmt/core.h>
#include <yaml-cpp/emitter.h>

#include <map>

#include "rewrite/syntax/text.hpp"
#include "rewrite/syntax/unicode.hpp"
#include "rewrite/syntax/wrap.hpp"

namespace bridge {
namespace {

std::string yaml_scalar(const std::string& text) {
  if (is_word(text, "_-./") && is_alphanumeric(text.front()) && !equals_any_case(text, "null"))
    return text;
  YAML::Emitter emitter;
  emitter << YAML::DoubleQuoted << text;
  return emitter.c_str();
}

bool fits_brackets(const Setting& list) {
  return list.kind == YamlNode::Kind::list &&
         std::ranges::all_of(list.children, [&](const Setting& item) {
           return item.kind == YamlNode::Kind::scalar && item.only_suggested == list.only_suggested;
         });
}

// What follows the colon or the dash. Empty if the children follow on lines of their own.
std::string inline_value(const Setting& setting) {
  if (setting.kind == YamlNode::Kind::scalar) return " " + yaml_scalar(setting.text);
  if (!fits_brackets(setting))
    return setting.kind == YamlNode::Kind::map && setting.children.empty() ? " {}" : "";
  std::vector<std::string> items;
  items.reserve(setting.children.size());
  for (const Setting& item : setting.children) items.push_back(yaml_scalar(item.text));
  return fmt::format(" [{}]", join(items, ", "));
}

std::string reasons_of(const Setting& setting, const std::string& comment) {
  std::string text;
  for (const auto& reason : setting.reasons)
    text += wrap(printable(reason, 4000), comment, comment);
  return text;
}

// Without its reasons.
std::string entry_text(const Setting& setting, const Setting& parent, const std::string& indent) {
  const std::string lead =
      setting.only_suggested && !parent.only_suggested ? indent + "# " : indent;
  const auto value = inline_value(setting);
  std::string text = fmt::format(
      "{}{}{}\n", lead, parent.kind == YamlNode::Kind::list ? "-" : yaml_scalar(setting.key) + ":",
      value);
  if (!value.empty()) return text;
  for (const Setting& child : setting.children) {
    text += reasons_of(child, lead + (setting.only_suggested ? "  # " : "  ## "));
    text += entry_text(child, setting, lead + "  ");
  }
  return text;
}

std::size_t indent_of(std::string_view line) {
  return std::min(line.find_first_not_of(' '), line.size());
}
bool is_content(std::string_view line) {
  return !trim(line).empty() && !trim(line).starts_with('#');
}

// With the spaces before it. Empty if the line has none.
std::string_view comment_on(std::string_view line) {
  char quote = '\0';
  for (std::size_t i = 0; i < line.size(); ++i) {
    const char c = line[i];
    const bool starts_word =
        i == 0 || std::string_view(" [{,").find(line[i - 1]) != std::string_view::npos;
    if (quote == '"' && c == '\\') {
      ++i;
    } else if (quote != '\0') {
      if (c == quote) quote = '\0';
    } else if (starts_word && (c == '"' || c == '\'')) {
      quote = c;
    } else if (c == '#' && (i == 0 || line[i - 1] == ' ')) {
      return line.substr(i == 0 ? 0 : line.find_last_not_of(' ', i - 1) + 1);
    }
  }
  return {};
}

class Splice {
 public:
  Splice(std::string_view original, Aliases aliases) : aliases_(aliases) {
    while (!original.empty()) lines_.push_back(take_until(original, '\n'));
    removed_.resize(lines_.size());
  }

  std::string with(const Setting& root) && {
    add_within(root, 0);
    std::string text;
    for (std::size_t i = 0; i <= lines_.size(); ++i) {
      text += before_[i];
      if (i < lines_.size() && !removed_[i]) text += fmt::format("{}\n", lines_[i]);
    }
    return text;
  }

 private:
  [[nodiscard]] std::size_t index_of(const Setting& setting) const {
    return std::min(static_cast<std::size_t>(setting.line - 1), lines_.size() - 1);
  }

  // The line after an entry's last. A list's dashes may stand right under its key.
  [[nodiscard]] std::size_t end_of(const Setting& entry) const {
    const std::size_t first = index_of(entry);
    const bool is_item = trim(lines_[first]).starts_with('-');
    std::size_t end = first + 1;
    for (std::size_t i = end; i < lines_.size(); ++i) {
      if (!is_content(lines_[i])) continue;
      const auto content = trim(lines_[i]);
      const bool goes_on = content.starts_with(']') || content.starts_with('}') ||
                           (!is_item && content.starts_with("- "));
      if (indent_of(lines_[i]) < indent_of(lines_[first]) + (goes_on ? 0 : 1)) break;
      end = i + 1;
    }
    return end;
  }

  // Its members have lines of their own, with no brackets round them.
  [[nodiscard]] bool is_block(const Setting& entry) const {
    if (entry.children.empty() || entry.children.front().line <= entry.line) return false;
    const auto head = lines_[index_of(entry)];
    const auto first = trim(lines_[index_of(entry.children.front())]);
    const auto value = trim(head.substr(0, head.size() - comment_on(head).size()));
    return !value.ends_with('{') && !value.ends_with('[') && !first.starts_with('{') &&
           !first.starts_with('[') &&
           (entry.kind != YamlNode::Kind::list || first.starts_with('-'));
  }

  // A suggestion that an earlier plan made, and that still stands as a comment.
  [[nodiscard]] bool has_comment(std::string_view text, std::size_t from, std::size_t end) const {
    const auto wanted = trim(take_until(text, '\n'));
    for (std::size_t i = from; i < lines_.size() && (i < end || !is_content(lines_[i])); ++i) {
      if (trim(lines_[i]) == wanted) return true;
    }
    return false;
  }

  void rewrite(const Setting& entry, const Setting& parent) {
    const std::size_t first = index_of(entry);
    const std::size_t end = end_of(entry);
    const std::string indent(indent_of(lines_[first]), ' ');
    std::string text = entry_text(entry, parent, indent);
    text.insert(text.find('\n'), comment_on(lines_[first]));
    for (std::size_t i = first; i < end; ++i) {
      removed_[i] = true;
      if (i > first && !comment_on(lines_[i]).empty())
        before_[first] += fmt::format("{}{}\n", indent, trim(comment_on(lines_[i])));
    }
    before_[first] += reasons_of(entry, indent + "## ") + text;
  }

  void add_within(const Setting& parent, std::size_t from) {
    std::size_t end = from;
    std::string indent;
    for (const Setting& child : parent.children) {
      if (child.line == 0 || lines_.empty()) {
        const std::string text = entry_text(child, parent, indent);
        if (!child.only_suggested || !has_comment(text, from, end))
          before_[end] += fmt::format("{}{}", reasons_of(child, indent + "## "), text);
        continue;
      }
      const std::size_t first = index_of(child);
      indent.assign(indent_of(lines_[first]), ' ');
      end = end_of(child);
      const bool is_alias =
          aliases_ == Aliases::spelt_out && lines_[first].find(": *") != std::string_view::npos;
      if (!is_alias && is_block(child) && (child.kind == YamlNode::Kind::map || child.is_changed)) {
        const auto is_there = [&](const Setting& item) {
          return item.line != 0 ||
                 (item.only_suggested && has_comment(entry_text(item, child, ""), first, end));
        };
        if (!std::ranges::all_of(child.children, is_there))
          before_[first] += reasons_of(child, indent + "## ");
        add_within(child, first);
      } else if (is_alias || child.is_changed) {
        rewrite(child, parent);
      }
    }
  }

  Aliases aliases_;
  std::vector<std::string_view> lines_;
  std::vector<bool> removed_;
  // What to put before each line.
  std::map<std::size_t, std::string> before_;
};

}  // namespace

std::string write_yaml(const Setting& root) {
  std::string text;
  for (const Setting& setting : root.children)
    text += reasons_of(setting, "## ") + entry_text(setting, root, "");
  return text;
}

std::string splice_yaml(std::string_view original, const Setting& root, Aliases aliases) {
  return Splice(original, aliases).with(root);
}

}  // namespace bridge
