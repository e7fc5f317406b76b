// Figures about this process.
#pragma once

#include <cstdint>
#include <string_view>

namespace bridge {

std::string_view program_version();
double cpu_seconds();
std::uint64_t resident_bytes();

}  // namespace bridge
