// The table of config keys. The loader checks a file against it, and the JSON Schema and the
// manual's reference are generated from it.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "config/value_types.hpp"

namespace bridge {

struct ConfigKey {
  enum class Shape : std::uint8_t {
    single,
    // One item on its own is a list of one.
    list,
    // The operator chooses the keys, which have `type`. The one entry of `keys` describes each.
    map,
  };

  std::string_view name;
  // Absent for a section, which has `keys` instead.
  std::optional<ValueType> type;
  // Both are Markdown, for the manual.
  std::string default_text;
  std::string meaning;
  std::vector<ConfigKey> keys{};
  Shape shape = Shape::single;
  // Wherever its section is present.
  bool is_required = false;
  // Set if a list must not be empty.
  std::string_view error_if_empty{};
  std::size_t max_items = SIZE_MAX;

  [[nodiscard]] const ConfigKey* find(std::string_view key) const;
};

// The top of the file.
const ConfigKey& config_keys();

inline constexpr std::string_view default_facebook_url = "https://graph.facebook.com/v23.0";

}  // namespace bridge
