// Tells a name from what could be somebody's data, or could be taken for markup or code.
#pragma once

#include <string_view>

#include "rewrite/traits/traits.hpp"

namespace bridge {

// A name that passes is letters, digits and `_-.:/` alone, so it is plain text in every format.
bool may_be_kept(TraitKind kind, std::string_view name);

}  // namespace bridge
