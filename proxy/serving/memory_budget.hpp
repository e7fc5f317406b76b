// Says when to turn work away, so that what is under way has the memory to finish.
#pragma once

#include <atomic>
#include <cstdint>
#include <optional>

namespace bridge {

// Each kind of work, with the percentage of the budget at which it is refused. Work that is nearly
// done is refused last.
enum class MemoryUse : std::uint8_t {
  new_connection = 70,
  unfinished_request = 75,
  whole_request = 80,
  upstream_connection = 90,
};

class MemoryBudget {
 public:
  // How much more the process may take from now on. Until this is called, there is no limit.
  void set_room(std::int64_t bytes);
  // From any thread.
  bool allows(MemoryUse use, std::int64_t open_sockets);

 private:
  std::optional<std::int64_t> room_;
  std::int64_t allocated_at_first_ = 0;
  // Measuring takes the allocator's lock, so far from the limit it is seldom done.
  std::atomic<std::int64_t> allowed_unmeasured_ = 0;
};

}  // namespace bridge
