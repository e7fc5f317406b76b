// Parses YAML into a plain tree with line numbers, within limits on depth and size.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "config/diagnostics.hpp"

namespace bridge {

struct YamlNode {
  enum class Kind : std::uint8_t { empty, scalar, list, map };

  Kind kind = Kind::empty;
  // Of the key, for a member of a map.
  Place place{};
  std::string key{};
  std::string text{};
  std::vector<YamlNode> children{};
};

// Repeated keys are reported and left out. After a syntax error the tree is empty.
YamlNode parse_yaml(std::string_view text, Diagnostics& diagnostics);

// The same for the same keys and values, whatever their layout.
std::string canonical_text(const YamlNode& node);

}  // namespace bridge
