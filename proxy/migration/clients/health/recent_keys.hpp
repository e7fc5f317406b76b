// Remembers keys for a while, in a fixed amount of memory.
#pragma once

#include <cstdint>
#include <vector>

#include "rewrite/syntax/time.hpp"

namespace bridge {

class RecentKeys {
 public:
  // Each key takes 8 bytes. When there is no room, one that is soon to be forgotten goes first.
  explicit RecentKeys(std::size_t capacity) : capacity_(capacity) {}

  // Keys must be well-mixed hashes.
  [[nodiscard]] bool has(std::uint64_t key, Time now) const;
  void keep(std::uint64_t key, Time until);

 private:
  struct Slot {
    std::uint32_t tag = 0;
    std::uint32_t until = 0;
  };

  [[nodiscard]] std::size_t slot_for(std::uint64_t key) const;

  std::size_t capacity_;
  std::vector<Slot> slots_;
};

}  // namespace bridge
