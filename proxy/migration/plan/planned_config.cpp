#include "proxy/migration/plan/planned_config.hpp"

#include <fmt/core.h>

#include <boost/algorithm/string/replace.hpp>

#include "config/yaml_text.hpp"
#include "rewrite/syntax/text.hpp"
#include "rewrite/syntax/unicode.hpp"

namespace bridge {
namespace {

// A config for a thousand clients would outgrow what can be loaded, if all said why.
enum class Comments : std::uint8_t { all, each_once, none };

Setting setting_of(const YamlNode& node) {
  Setting setting{.kind = node.kind, .key = node.key, .text = node.text, .line = node.place.line};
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

// Each says whether it changed anything.
bool add_items(Setting& list, const Edit& edit) {
  const bool was_scalar = list.kind == YamlNode::Kind::scalar;
  std::vector<Setting> items =
      was_scalar ? std::vector<Setting>{{.kind = list.kind, .text = list.text}} : list.children;
  const std::size_t before = items.size();
  for (const auto& value : edit.values) {
    const bool suggested = edit.force == Edit::Force::suggested;
    if (std::ranges::find(items, value, &Setting::text) == items.end())
      items.push_back({.kind = YamlNode::Kind::scalar, .text = value, .only_suggested = suggested});
  }
  if (items.size() == before && (list.line != 0 || list.kind == YamlNode::Kind::list)) return false;
  list.kind = YamlNode::Kind::list;
  list.children = std::move(items);
  return true;
}

bool set_value(Setting& setting, const Edit& edit) {
  if ((edit.force == Edit::Force::suggested && !setting.only_suggested) ||
      setting.text == edit.values.front())
    return false;
  setting.kind = YamlNode::Kind::scalar;
  setting.text = edit.values.front();
  return true;
}

void apply_edit(const Edit& edit, const std::string& reason, Setting& root) {
  std::vector<Setting*> path{&root};
  for (const auto& key : edit.path)
    path.push_back(&child_of(*path.back(), key, edit.force == Edit::Force::suggested));
  Setting& setting = *path.back();
  if (!(edit.shape == Edit::Shape::list ? add_items(setting, edit) : set_value(setting, edit)))
    return;
  for (Setting* holder : path) holder->is_changed = true;
  if (!reason.empty() && !is_one_of(reason, setting.reasons)) setting.reasons.push_back(reason);
}

std::string reason_for(const Edit& edit, const Finding& finding, const std::string& client_id) {
  if (!edit.reason.empty()) return std::string(edit.reason);
  const auto whose = edit.path.front() == "clients" ? "" : fmt::format("For {}: ", client_id);
  const auto decision =
      edit.force == Edit::Force::suggested ? " Your decision: " + finding.step : "";
  return fmt::format("{}{}{}{}", whose, finding.is_uncommon ? "Few people do this. " : "",
                     finding.problem, decision);
}

// Each with its reason. What is applied comes first, so that no suggestion stands in its place.
std::vector<std::pair<const Edit*, std::string>> edits_in(const Plan& plan) {
  std::vector<std::pair<const Edit*, std::string>> edits;
  for (const ClientPlan& client : plan.clients) {
    for (const Edit& edit : client.records) {
      if (edit.reason.empty()) edits.emplace_back(&edit, "");
    }
    for (const Finding& finding : client.findings) {
      for (const Edit& edit : finding.edits)
        edits.emplace_back(&edit, reason_for(edit, finding, client.client_id));
    }
    for (const Edit& edit : client.records) {
      if (!edit.reason.empty()) edits.emplace_back(&edit, edit.reason);
    }
  }
  std::ranges::stable_sort(edits, {}, [](const auto& edit) { return edit.first->force; });
  return edits;
}

void apply_plan(const Plan& plan, Comments comments, Setting& root) {
  std::set<std::string> said;
  for (const auto& [edit, reason] : edits_in(plan)) {
    if (comments == Comments::none && edit->force == Edit::Force::suggested) continue;
    const bool is_said = comments == Comments::none ||
                         (comments == Comments::each_once && !said.insert(reason).second);
    apply_edit(*edit, is_said ? "" : reason, root);
  }
}

// A key with nothing under it but comments reads as empty.
bool says(const YamlNode& node, const Setting& setting) {
  auto read = node.children.begin();
  for (const Setting& child : setting.children) {
    if (child.only_suggested) continue;
    if (read == node.children.end() || !says(*read, child)) return false;
    ++read;
  }
  return read == node.children.end() && node.key == setting.key &&
         (setting.kind != YamlNode::Kind::scalar || node.text == setting.text);
}

bool loads_as(const std::string& text, const Setting& root) {
  Diagnostics diagnostics("");
  return text.size() <= max_file_size && says(parse_yaml(text, diagnostics), root) &&
         !diagnostics.has_errors();
}

}  // namespace

std::string config_lines(const std::vector<Edit>& edits) {
  Setting root;
  for (Edit edit : edits) {
    edit.force = Edit::Force::applied;
    apply_edit(edit, "", root);
  }
  return edits.empty() ? "" : write_yaml(root);
}

tl::expected<std::string, std::string> planned_config(const ConfigSource& source,
                                                      const Plan& plan) {
  const std::string saved = decode_text(read_file(source.file).value_or(""));
  const bool has_crlf = saved.find("\r\n") != std::string::npos;
  const std::string original = boost::replace_all_copy(saved, "\r\n", "\n");
  Diagnostics ignored("");
  Setting unplanned = setting_of(parse_yaml(original, ignored));
  const auto upstream = std::ranges::find(unplanned.children, "upstream", &Setting::key);
  if (upstream == unplanned.children.end() ||
      std::ranges::count(upstream->children, "url", &Setting::key) == 0)
    apply_edit({{"upstream", "url"}, Edit::Shape::value, {source.upstream}}, "", unplanned);

  // The operator's own layout is worth more than our comments.
  for (const bool keeps_layout : {true, false}) {
    for (const Comments comments : {Comments::all, Comments::each_once, Comments::none}) {
      Setting root = unplanned;
      apply_plan(plan, comments, root);
      for (const Aliases aliases : {Aliases::kept, Aliases::spelt_out}) {
        std::string text = keeps_layout ? splice_yaml(original, root, aliases) : write_yaml(root);
        if (has_crlf) boost::replace_all(text, "\n", "\r\n");
        if (loads_as(text, root)) return text;
      }
    }
  }
  return tl::unexpected<std::string>(
      "the planned config would be too large to load: plan fewer clients at a time");
}

}  // namespace bridge
