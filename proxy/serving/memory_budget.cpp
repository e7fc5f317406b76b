#include "proxy/serving/memory_budget.hpp"

#include <algorithm>

#include "proxy/telemetry/process.hpp"

namespace bridge {
namespace {

// A cgroup is charged for what the kernel keeps of each socket.
constexpr std::int64_t kernel_bytes_per_socket = 4096;
// What the largest request holds, at the default limits.
constexpr std::int64_t most_bytes_per_use = std::int64_t{512} * 1024;
constexpr std::int64_t most_unmeasured = 1000;

}  // namespace

void MemoryBudget::set_room(std::int64_t bytes) {
  room_ = bytes;
  allocated_at_first_ = allocated_bytes();
}

bool MemoryBudget::allows(MemoryUse use, std::int64_t open_sockets) {
  if (!room_ || allowed_unmeasured_.fetch_sub(1, std::memory_order_relaxed) > 0) return true;
  const std::int64_t used =
      allocated_bytes() - allocated_at_first_ + (open_sockets * kernel_bytes_per_socket);
  const auto left_for = [&](MemoryUse its) {
    return (*room_ / 100 * static_cast<std::int64_t>(its)) - used;
  };
  allowed_unmeasured_ =
      std::min(left_for(MemoryUse::new_connection) / most_bytes_per_use, most_unmeasured);
  return left_for(use) > 0;
}

}  // namespace bridge
