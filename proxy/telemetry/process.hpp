// Figures about this process.
#pragma once

#include <cstdint>
#include <string_view>

namespace bridge {

std::string_view program_version();
double cpu_seconds();

struct MemorySizes {
  std::int64_t mapped = 0;
  std::int64_t resident = 0;
  // What RLIMIT_DATA counts: the heap and the threads' stacks, used or not.
  std::int64_t data = 0;
};

MemorySizes memory_sizes();
// What the allocator has given out and not got back. Unlike the sizes, it falls after a flood.
std::int64_t allocated_bytes();

}  // namespace bridge
