// Builds the regular expressions of the JSON Schema. They mean the same in JavaScript, Go and
// Python, so they use no flags and no lookahead.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

namespace bridge::pattern {

struct Unit {
  std::string_view name;
  std::uint64_t size;
};

// Matches a whole value. The loader trims it, so space may surround it.
std::string whole(std::string_view pattern);

std::string any_case(std::string_view pattern);

// Leading zeros are allowed.
std::string number(std::uint64_t min, std::uint64_t max);

// A number and one of the units, which together lie in the range.
std::string amount(std::span<const Unit> units, std::uint64_t min, std::uint64_t max);

}  // namespace bridge::pattern
