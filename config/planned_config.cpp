#include "config/planned_config.hpp"

#include <yaml-cpp/emitter.h>

#include "config/yaml_tree.hpp"
#include "rewrite/syntax/text.hpp"
#include "rewrite/syntax/unicode.hpp"
#include "rewrite/syntax/wrap.hpp"

namespace bridge {
namespace {

struct Setting {
  YamlNode::Kind kind = YamlNode::Kind::empty;
  std::string key{};
  std::string text{};
  std::vector<Setting> children{};
  std::vector<std::string> reasons{};
  bool only_suggested = false;
};

Setting setting_of(const YamlNode& node) {
  Setting setting{node.kind, node.key, node.text};
  for (const YamlNode& child : node.children) setting.children.push_back(setting_of(child));
  return setting;
}

Setting& child_of(Setting& map, const std::string& key, bool only_suggested) {
  map.kind = YamlNode::Kind::map;
  auto found = std::ranges::find(map.children, key, &Setting::key);
  if (found == map.children.end())
    found = map.children.insert(found, {.key = key, .only_suggested = true});
  found->only_suggested &= only_suggested;
  return *found;
}

void add_items(Setting& list, const Edit& edit) {
  if (list.kind == YamlNode::Kind::scalar) list.children = {{.kind = list.kind, .text = list.text}};
  list.kind = YamlNode::Kind::list;
  for (const auto& value : edit.values) {
    if (std::ranges::find(list.children, value, &Setting::text) != list.children.end()) continue;
    list.children.push_back({.kind = YamlNode::Kind::scalar,
                             .text = value,
                             .only_suggested = edit.force == Edit::Force::suggested});
  }
}

void apply_edit(const Edit& edit, const std::string& reason, Setting& root) {
  const bool suggested = edit.force == Edit::Force::suggested;
  Setting* setting = &root;
  for (const auto& key : edit.path) {
    // A client's own entry is real, so that only the suggested lines need uncommenting.
    setting = &child_of(*setting, key, suggested && &key - edit.path.data() >= 2);
  }
  if (edit.shape == Edit::Shape::list) {
    add_items(*setting, edit);
  } else if (!suggested || setting->only_suggested) {
    setting->kind = YamlNode::Kind::scalar;
    setting->text = edit.values.front();
  }
  if (!is_one_of(reason, setting->reasons)) setting->reasons.push_back(reason);
}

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
  return concat({" [", join(items, ", "), "]"});
}

void write_children(const Setting& parent, const std::string& indent, std::string& out) {
  for (const Setting& setting : parent.children) {
    const std::string lead =
        setting.only_suggested && !parent.only_suggested ? indent + "# " : indent;
    const std::string comment = parent.only_suggested ? indent + "# " : indent + "## ";
    for (const auto& reason : setting.reasons)
      out += wrap(printable(reason, 4000), comment, comment);
    const auto value = inline_value(setting);
    out += concat({lead, parent.kind == YamlNode::Kind::list ? "-" : yaml_scalar(setting.key) + ":",
                   value, "\n"});
    if (value.empty()) write_children(setting, lead + "  ", out);
  }
}

}  // namespace

std::string planned_config(const ConfigSource& source, const Plan& plan) {
  Diagnostics ignored("");
  Setting root = setting_of(parse_yaml(read_file(source.file).value_or(""), ignored));
  Setting& url = child_of(child_of(root, "upstream", false), "url", false);
  if (url.kind == YamlNode::Kind::empty) url = {YamlNode::Kind::scalar, url.key, source.upstream};

  for (const ClientPlan& client : plan.clients) {
    for (const Finding& finding : client.findings) {
      for (const Edit& edit : finding.edits) {
        const auto whose =
            edit.path.front() == "clients" ? "" : concat({"For ", client.client_id, ": "});
        const auto decision =
            edit.force == Edit::Force::suggested ? " Yours to decide: " + finding.remedy : "";
        apply_edit(edit,
                   edit.reason.empty() ? concat({whose, finding.text, decision})
                                       : std::string(edit.reason),
                   root);
      }
    }
    for (const Edit& edit : client.records) apply_edit(edit, std::string(edit.reason), root);
  }
  std::string out =
      "## Written by `oidc-bridge plan`. Save it beside the old config, since paths start there.\n"
      "## Each addition says why. A line that starts with a single # is only a suggestion.\n";
  write_children(root, "", out);
  return out;
}

}  // namespace bridge
