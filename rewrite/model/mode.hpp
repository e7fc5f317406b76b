// What the proxy does with a legacy call.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "rewrite/syntax/enum_names.hpp"

namespace bridge {

NAMED_ENUM(Mode, observe, rewrite, reject)

}  // namespace bridge
