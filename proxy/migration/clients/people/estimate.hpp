// Prints an estimated number of people. Everything that prints one uses these, so all round alike.
#pragma once

#include <cstdint>
#include <string>

namespace bridge {

// Two significant digits, since a third would be noise: `7`, `420`, `2,100`. For a table's cell.
std::string format_estimate(std::uint64_t people);

// `nobody`, `1 person`, `about 7 people`, `about 2,100 people`.
std::string about_people(std::uint64_t people);

}  // namespace bridge
