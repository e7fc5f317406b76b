#include "proxy/server/machine_limits.hpp"

#include <sched.h>
#include <sys/resource.h>

#include <algorithm>
#include <cstdint>
#include <fstream>
#include <string>
#include <utility>

#include "proxy/telemetry/process.hpp"

namespace bridge {
namespace {

unsigned quota_at(const std::filesystem::path& directory) {
  // "max" in version 2, and -1 in version 1, mean no quota.
  std::int64_t quota = 0;
  std::int64_t period = 0;
  if (std::ifstream version_2(directory / "cpu.max"); version_2) {
    version_2 >> quota >> period;
  } else {
    std::ifstream(directory / "cpu/cpu.cfs_quota_us") >> quota;
    std::ifstream(directory / "cpu/cpu.cfs_period_us") >> period;
  }
  return quota > 0 && period > 0 ? static_cast<unsigned>((quota + period - 1) / period) : 0;
}

std::int64_t memory_limit_at(const std::filesystem::path& directory) {
  // "max" in version 2, and a number near 2^63 in version 1, mean no limit.
  std::int64_t limit = 0;
  std::ifstream(directory / "memory.max") >> limit;
  if (limit == 0) std::ifstream(directory / "memory.limit_in_bytes") >> limit;
  return limit < (std::int64_t{1} << 60U) ? limit : 0;
}

// `hierarchy` is what stands before the group's path.
std::filesystem::path own_cgroup(std::string_view hierarchy) {
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    if (const auto at = line.find(hierarchy); at != std::string::npos)
      return line.substr(at + hierarchy.size());
  }
  return {};
}

template <class Number>
Number tightest_above(const std::filesystem::path& root, std::filesystem::path group,
                      Number (*limit_at)(const std::filesystem::path&)) {
  Number tightest = 0;
  for (group = group.relative_path();; group = group.parent_path()) {
    const Number limit = limit_at(root / group);
    if (limit > 0 && (tightest == 0 || limit < tightest)) tightest = limit;
    if (group.empty()) return tightest;
  }
}

std::int64_t soft_limit(decltype(RLIMIT_AS) resource) {
  rlimit limit{};
  getrlimit(resource, &limit);
  return limit.rlim_cur == RLIM_INFINITY ? 0 : static_cast<std::int64_t>(limit.rlim_cur);
}

}  // namespace

unsigned cgroup_cpu_quota(const std::filesystem::path& root, std::filesystem::path group) {
  return tightest_above(root, std::move(group), quota_at);
}

std::int64_t cgroup_memory_limit(const std::filesystem::path& root, std::filesystem::path group) {
  return tightest_above(root, std::move(group), memory_limit_at);
}

std::optional<std::int64_t> memory_room() {
  std::optional<std::int64_t> room;
  const auto fit = [&](std::int64_t limit, std::int64_t used) {
    if (limit > 0) room = std::min(room.value_or(limit), limit - used);
  };
  const MemorySizes now = memory_sizes();
  fit(cgroup_memory_limit("/sys/fs/cgroup", own_cgroup("0::/")), now.resident);
  fit(cgroup_memory_limit("/sys/fs/cgroup/memory", own_cgroup(":memory:/")), now.resident);
  fit(soft_limit(RLIMIT_DATA), now.data);
  fit(soft_limit(RLIMIT_AS), now.mapped);
  return room;
}

unsigned usable_cpus() {
  cpu_set_t mask;
  const bool known = sched_getaffinity(0, sizeof(mask), &mask) == 0;
  const unsigned cpus = known ? static_cast<unsigned>(CPU_COUNT(&mask)) : 1;
  const unsigned quota = cgroup_cpu_quota("/sys/fs/cgroup", own_cgroup("0::/"));
  return quota > 0 ? std::min(cpus, quota) : cpus;
}

}  // namespace bridge
