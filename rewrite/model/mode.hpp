// What the proxy does with a legacy call.
#pragma once

#include <array>
#include <cstdint>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "rewrite/syntax/enum_names.hpp"

namespace bridge {

NAMED_ENUM(Mode, observe, rewrite, reject)

inline std::vector<std::string> mode_names(const std::set<Mode>& modes) {
  std::vector<std::string> names(modes.size());
  std::ranges::transform(modes, names.begin(), name_of<Mode>);
  return names;
}

}  // namespace bridge
