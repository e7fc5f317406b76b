// What the proxy does with a legacy call.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace bridge {

enum class Mode : std::uint8_t { observe, rewrite, reject };

constexpr std::array<std::string_view, 3> mode_names{"observe", "rewrite", "reject"};

constexpr std::string_view name_of(Mode mode) {
  return mode_names.at(static_cast<std::size_t>(mode));
}

}  // namespace bridge
