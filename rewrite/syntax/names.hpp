// Tells a name from what could be somebody's data, or could be taken for markup or code.
#pragma once

#include <cstdint>
#include <string_view>

namespace bridge {

// Who chose a name. The tenant's are those that it has vouched for, and the proxy's own words.
enum class NameSource : std::uint8_t { caller, claim, tenant };

// A name that passes is letters, digits and `_-.:/` alone, so it is plain text in every format.
bool may_be_kept(NameSource source, std::string_view name);

}  // namespace bridge
