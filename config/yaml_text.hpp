// Writes settings as YAML: afresh, or into the text that they were read from.
#pragma once

#include <string>
#include <vector>

#include "config/yaml_tree.hpp"

namespace bridge {

struct Setting {
  YamlNode::Kind kind = YamlNode::Kind::empty;
  std::string key{};
  std::string text{};
  std::vector<Setting> children{};
  // Comments to put above it.
  std::vector<std::string> reasons{};
  // It is written as a comment.
  bool only_suggested = false;
  // In the text that it was read from. 0 if it is new.
  int line = 0;
  // It, or something in it, differs from that text.
  bool is_changed = false;
};

std::string write_yaml(const Setting& root);

enum class Aliases : std::uint8_t { kept, spelt_out };

// Every line that need not change is kept as it is. YAML has many forms, so the caller must check
// that the result says what `root` does.
std::string splice_yaml(std::string_view original, const Setting& root, Aliases aliases);

}  // namespace bridge
