#include "config/value.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <stdexcept>

#include "config/discretion.hpp"
#include "config/pem.hpp"
#include "rewrite/syntax/text.hpp"
#include "rewrite/syntax/unicode.hpp"

namespace bridge {
namespace {

// A variable in the syntax of a shell, Kubernetes, Helm or Windows.
bool has_placeholder(std::string_view text) {
  const auto has = [&](std::string_view mark) { return text.find(mark) != std::string_view::npos; };
  if (has("${") || has("$(") || has("{{")) return true;
  if (text.size() > 2 && text.starts_with('%') && text.ends_with('%')) return true;
  const auto dollar = text.find('$');
  const auto after = dollar == std::string_view::npos ? "" : text.substr(dollar + 1);
  return !after.empty() && (lower(after[0]) != after[0] || (dollar == 0 && is_word(after, "_")));
}

}  // namespace

void Value::error(std::string_view message) const {
  context_->diagnostics.error(place_,
                              fmt::format("{} {}", path_.empty() ? "the config" : path_, message));
}

void Value::warn(std::string_view message) const {
  context_->diagnostics.warn(place_, fmt::format("{} {}", path_, message));
}

void Value::warn_if_placeholder(std::string_view text) const {
  if (has_placeholder(text))
    warn("looks like a variable, and is taken as it is written: nothing expands it");
}

void Value::check() const {
  if (node_ == nullptr && !key_->is_required) return;
  if (node_ == nullptr && key_->keys.empty()) {
    error("is required");
  } else if (key_->shape == ConfigKey::Shape::list && !is_item_) {
    check_list();
  } else if (!key_->keys.empty()) {
    check_section();
  } else {
    warn_if_placeholder(trim(node_->text));
    if (const auto value = parse(); !value) error(value.error());
  }
}

void Value::check_list() const {
  const auto list = items();
  if (node_->kind == YamlNode::Kind::list && node_->children.size() > key_->max_items) {
    error(fmt::format("has more than {} rules", key_->max_items));
  } else if (list.empty() && !key_->error_if_empty.empty()) {
    error(key_->error_if_empty);
  }
  for (const Value& item : list) item.check();
}

void Value::check_section() const {
  if (node_ != nullptr && node_->kind != YamlNode::Kind::map &&
      node_->kind != YamlNode::Kind::empty)
    error("must be a map of keys and values, each written 'key: value'");
  if (key_->shape == ConfigKey::Shape::map && key_->type) {
    for (const Value& entry : items()) {
      entry.warn_if_placeholder(entry.name());
      if (const auto name = key_->type->parse(entry.name()); !name) entry.error(name.error());
      entry.check();
    }
    return;
  }
  for (const ConfigKey& key : key_->keys) (*this)[key.name].check();
  for (const YamlNode& member : members()) {
    if (key_->find(member.key) != nullptr) continue;
    std::vector<std::string> known;
    known.reserve(key_->keys.size());
    for (const ConfigKey& key : key_->keys) known.emplace_back(key.name);
    // With no space after its colon, `key:value` is all one key, and the value may be a secret.
    const auto written = member.key.substr(0, member.key.find_first_of(":= "));
    context_->diagnostics.error(
        member.place, fmt::format("unknown key {}{}; {}", quoted_if_safe(written),
                                  path_.empty() ? "" : " in " + path_, suggest(written, known)));
  }
}

ValueType::Parsed Value::parse() const {
  using Error = tl::unexpected<std::string>;
  if (!key_->type || node_->kind == YamlNode::Kind::list || node_->kind == YamlNode::Kind::map)
    return Error("must be a single value");
  if (trim(node_->text).empty()) return Error("has no value");
  // Guessing at a legacy code page would garble text that users are shown.
  if (!is_utf8(node_->text) || node_->text.find('\0') != std::string::npos)
    return Error("is not UTF-8 text: save the file as UTF-8");
  return key_->type->parse(std::string(trim(node_->text)));
}

std::any Value::parsed() const {
  if (node_ == nullptr) return {};
  auto value = parse();
  return value ? std::move(*value) : std::any();
}

// A client id looks as random as a secret, and `plan` prescribes the name `ID.secret`.
bool Value::is_named_after_client(std::string_view file) const {
  const std::filesystem::path name(file);
  return name.has_extension() && path_.starts_with("clients." + name.stem().string() + ".") &&
         looks_like_file_name((name.parent_path() / "id").string() + name.extension().string());
}

std::optional<std::string> Value::file_content(std::size_t max_size) const {
  const auto name = text();
  if (!name) return std::nullopt;
  const auto path = context_->directory / *name;
  const auto content = context_->files.read(path, max_size);
  if (content) return decode_text(*content);
  std::error_code ignored;
  if (looks_like_file_name(*name) || is_named_after_client(*name) ||
      std::filesystem::exists(path, ignored)) {
    error(fmt::format("cannot be read: {}: {}", path.string(), content.error()));
  } else {
    error(fmt::format(
        "cannot be read: {}. It must name a file; its value is not shown, as it may be a secret",
        content.error()));
  }
  return std::nullopt;
}

std::optional<std::string> Value::certificates() const {
  auto content = file_content();
  if (!content) return std::nullopt;
  const auto read = read_certificates(*content);
  if (read) return content;
  error("must hold whole PEM certificates: " + read.error());
  return std::nullopt;
}

Secret stand_in_secret() { return Secret(std::string(64, 'x')); }

bool Value::skips_secret(bool is_absent) const {
  if (!context_->no_secrets || !is_absent) return false;
  context_->diagnostics.skip(place_, path_ + ": what it names is absent");
  return true;
}

bool Value::skips_secret_file() const {
  if (!context_->no_secrets) return false;
  const auto name = text();
  std::error_code ignored;
  // A secret that was pasted in place of a file name is still an error.
  return name && skips_secret(!std::filesystem::exists(context_->directory / *name, ignored) &&
                              (looks_like_file_name(*name) || is_named_after_client(*name) ||
                               !may_be_secret(*name)));
}

std::optional<Secret> Value::secret_from_file() const {
  if (skips_secret_file()) return stand_in_secret();
  const auto content = file_content();
  if (!content) return std::nullopt;
  context_->secret_hashes[path_] = std::hash<std::string>()(*content);
  auto secret = parse_secret(*content);
  if (secret) return std::move(*secret);
  error("names a file that holds no secret: " + secret.error());
  return std::nullopt;
}

std::size_t Value::hash() const {
  std::size_t hash = node_ == nullptr ? 0 : std::hash<std::string>()(canonical_text(*node_));
  const std::string under = path_ + ".";
  const auto& secrets = context_->secret_hashes;
  for (auto next = secrets.lower_bound(under);
       next != secrets.end() && next->first.starts_with(under); ++next)
    hash = (hash * 31) + next->second;
  return hash;
}

std::vector<Value> Value::items() const {
  std::vector<Value> items;
  if (key_->shape == ConfigKey::Shape::map) {
    for (const YamlNode& member : members())
      items.push_back(child(key_->keys.front(), &member, key_if_safe(member.key)));
    return items;
  }
  if (node_ == nullptr || node_->kind == YamlNode::Kind::empty) return items;
  const auto nodes = node_->kind == YamlNode::Kind::list
                         ? std::span<const YamlNode>(node_->children)
                         : std::span<const YamlNode>(node_, 1);
  if (nodes.size() > key_->max_items) return items;
  for (const YamlNode& node : nodes) {
    Value& item = items.emplace_back(*this);
    item.node_ = &node;
    item.place_ = node.place;
    item.is_item_ = true;
  }
  return items;
}

Value Value::operator[](std::string_view name) const {
  const ConfigKey* const key = key_->find(name);
  if (key == nullptr) throw std::logic_error(fmt::format("{} is not in the table of keys", name));
  const auto found = std::ranges::find(members(), name, &YamlNode::key);
  return child(*key, found == members().end() ? nullptr : &*found, name);
}

Value Value::child(const ConfigKey& key, const YamlNode* node, std::string_view name) const {
  Value value = *this;
  value.key_ = &key;
  value.node_ = node;
  value.path_ += fmt::format("{}{}", path_.empty() ? "" : ".", name);
  value.place_ = node != nullptr ? node->place : Place{place_.line};
  value.is_item_ = false;
  return value;
}

std::span<const YamlNode> Value::members() const {
  if (node_ == nullptr || node_->kind != YamlNode::Kind::map) return {};
  return node_->children;
}

}  // namespace bridge
