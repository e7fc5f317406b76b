#include <algorithm>
#include <vector>

#include "config/keys.hpp"
#include "rewrite/syntax/text.hpp"
#include "tests/config_files/generate.hpp"

namespace bridge {
namespace {

// The manual's links are relative, and lead nowhere from an editor.
std::string without_links(std::string text) {
  for (auto middle = text.find("]("); middle != std::string::npos; middle = text.find("](")) {
    text.erase(middle, text.find(')', middle) - middle + 1);
    text.erase(text.rfind('[', middle), 1);
  }
  return text;
}

Json schema_of(const ConfigKey& key, const std::string& path, Json& definitions);

// Of the key's value, or of one item if it is a list.
Json item_schema(const ConfigKey& key, const std::string& path, Json& definitions) {
  if (key.keys.empty() && key.type) return key.type->schema;
  Json properties = Json::object({});
  std::vector<std::string> required;
  const std::string prefix = path.empty() ? "" : path + ".";
  for (const ConfigKey& child : key.keys) {
    const std::string name(child.name);
    properties.set(name, schema_of(child, prefix + name, definitions));
    if (child.is_required) required.push_back(name);
  }
  // A section with nothing under it is null in YAML.
  Json schema = Json::object(
      {{"type", required.empty() ? Json::array_of({"object", "null"}) : Json("object")}});
  if (!required.empty()) schema.set("required", Json::array_of(required));
  if (key.type) {
    schema.set("propertyNames", key.type->schema);
    schema.set("additionalProperties", properties.members().front().value);
  } else {
    schema.set("additionalProperties", false);
    schema.set("properties", std::move(properties));
  }
  return schema;
}

Json list_schema(const ConfigKey& key, const std::string& path, Json& definitions) {
  Json definition = item_schema(key, path, definitions);
  definitions.set(path, std::move(definition));
  const Json item = Json::object({{"$ref", "#/definitions/" + path}});
  const bool may_be_empty = key.error_if_empty.empty();
  const Json type = may_be_empty ? Json::array_of({"array", "null"}) : Json("array");
  Json list = Json::object({{"type", type}, {"items", item}});
  if (!may_be_empty) list.set("minItems", 1);
  if (key.max_items != SIZE_MAX) list.set("maxItems", key.max_items);
  // With anyOf, a validator would also report that a list with a wrong item is not a single item.
  return Json::object({{"if", Json::object({{"type", type}})}, {"then", list}, {"else", item}});
}

Json schema_of(const ConfigKey& key, const std::string& path, Json& definitions) {
  std::string description = without_links(key.meaning);
  if (!key.default_text.empty()) description += " Default: " + key.default_text + ".";
  Json schema = Json::object({{"description", description}});
  Json rules = key.shape == ConfigKey::Shape::list ? list_schema(key, path, definitions)
                                                   : item_schema(key, path, definitions);
  for (auto& [name, value] : std::move(rules).take_members()) schema.set(name, std::move(value));
  return schema;
}

std::string pretty(const Json& value, const std::string& indent) {
  const auto is_object = [](const Json::Member& member) { return member.value.is_object(); };
  if (!value.is_object() && std::ranges::none_of(value.members(), is_object)) return value.dump();
  const std::string inner = indent + "  ";
  std::vector<std::string> lines;
  for (const auto& [name, member] : value.members()) {
    std::string& line = lines.emplace_back(inner);
    if (value.is_object()) line += Json(name).dump() + ": ";
    line += pretty(member, inner);
  }
  const std::string body = "\n" + join(lines, ",\n") + "\n" + indent;
  return value.is_object() ? "{" + body + "}" : "[" + body + "]";
}

}  // namespace

std::string config_schema() {
  Json definitions = Json::object({});
  Json schema = Json::object({{"$schema", "http://json-schema.org/draft-07/schema#"},
                              {"$comment", "Generated from config/keys.cpp. Do not edit."},
                              {"title", "oidc-bridge"}});
  for (auto& [name, value] : schema_of(config_keys(), "", definitions).take_members())
    schema.set(name, std::move(value));
  schema.set("definitions", std::move(definitions));
  return pretty(schema, "") + "\n";
}

}  // namespace bridge
