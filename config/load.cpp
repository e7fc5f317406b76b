#include "config/load.hpp"

#include <fmt/core.h>

#include "config/sections.hpp"
#include "rewrite/modes/decide.hpp"
#include "rewrite/syntax/text.hpp"

namespace bridge {
namespace {

YamlNode& member_of(YamlNode& map, std::string_view key) {
  if (map.kind == YamlNode::Kind::empty) map.kind = YamlNode::Kind::map;
  const auto found = std::ranges::find(map.children, key, &YamlNode::key);
  if (found != map.children.end()) return *found;
  return map.children.emplace_back(YamlNode{.key = std::string(key)});
}

void apply_flag(YamlNode& root, std::string_view section, std::string_view key,
                std::string_view flag, const std::string& value, Diagnostics& diagnostics) {
  if (value.empty()) return;
  YamlNode& node = member_of(member_of(root, section), key);
  if (node.kind == YamlNode::Kind::scalar && node.text != value) {
    diagnostics.warn(node.place,
                     fmt::format("{}.{} does nothing: {} overrides it", section, key, flag));
  }
  node = {YamlNode::Kind::scalar, {0, flag}, std::string(key), value};
}

Settings read_settings(const YamlNode& root, LoadContext& context) {
  Settings settings;
  settings.directory = context.directory;
  const Value section(context, root);
  section.check();
  read_callers(section["callers"], settings);
  read_server(section["server"], settings);
  read_admin(section["admin"], settings);
  read_limits(section["limits"], settings);
  read_log(section["log"], settings);
  const Value legacy = section["legacy"];
  read_legacy(legacy, settings);
  read_throttle(section["throttle"], settings);
  read_clients(section["clients"], settings);
  read_upstream(section["upstream"], settings);
  read_rollout(legacy["rollout"], settings);
  read_paused(legacy["paused"], settings);
  settings.policy.sample_clients = sample_clients(settings.policy);
  read_sessions(section["sessions"], settings);
  settings.fingerprint =
      sha256_hex(canonical_text(root) + context.fingerprinted_files).substr(0, 12);
  return settings;
}

}  // namespace

Loaded load_settings(const ConfigSource& source, Time now) {
  if (source.file.empty()) return parse_settings("", source, now);
  FileDigests files;
  const auto text = files.read(source.file);
  if (text) return parse_settings(*text, source, now, std::move(files));
  return {std::nullopt, {source.file.string() + ": cannot be read: " + text.error()}, {}, files};
}

bool has_secret_beside(const Settings& settings, const std::string& client_id) {
  return is_word(client_id, "-_.") &&
         parse_secret(read_file(settings.directory / (client_id + ".secret")).value_or(""));
}

Loaded parse_settings(std::string_view text, const ConfigSource& source, Time now,
                      FileDigests files) {
  Diagnostics diagnostics(source.file.string());
  YamlNode root = parse_yaml(text, diagnostics);
  std::optional<Settings> settings;
  // After a syntax error, any other error would only follow from it.
  if (root.kind != YamlNode::Kind::empty || !diagnostics.has_errors()) {
    apply_flag(root, "upstream", "url", "--upstream", source.upstream, diagnostics);
    apply_flag(root, "server", "listen", "--listen", source.listen, diagnostics);
    apply_flag(root, "admin", "listen", "--admin-listen", source.admin_listen, diagnostics);
    apply_flag(root, "legacy", "mode", "--mode", source.mode, diagnostics);
    LoadContext context{diagnostics, files, source.file.parent_path(), now, source.no_secrets};
    settings = read_settings(root, context);
  }
  if (diagnostics.has_errors()) settings.reset();
  return {std::move(settings), diagnostics.errors(), diagnostics.warnings(), std::move(files),
          diagnostics.unchecked()};
}

}  // namespace bridge
