// The files that are generated from the table of config keys.
#pragma once

#include <string>
#include <string_view>

namespace bridge {

std::string config_schema();

// Writes a new table under each line of the page such as `<!-- keys: server log -->`.
std::string with_key_tables(std::string_view page);

}  // namespace bridge
