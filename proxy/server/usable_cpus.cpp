#include "proxy/server/usable_cpus.hpp"

#include <sched.h>

#include <algorithm>
#include <cstdint>
#include <fstream>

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

std::filesystem::path own_cgroup() {
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    if (line.starts_with("0::/")) return line.substr(4);
  }
  return {};
}

}  // namespace

unsigned cgroup_cpu_quota(const std::filesystem::path& root, std::filesystem::path group) {
  unsigned tightest = 0;
  for (group = group.relative_path();; group = group.parent_path()) {
    const unsigned quota = quota_at(root / group);
    if (quota > 0 && (tightest == 0 || quota < tightest)) tightest = quota;
    if (group.empty()) return tightest;
  }
}

unsigned usable_cpus() {
  cpu_set_t mask;
  const bool known = sched_getaffinity(0, sizeof(mask), &mask) == 0;
  const unsigned cpus = known ? static_cast<unsigned>(CPU_COUNT(&mask)) : 1;
  const unsigned quota = cgroup_cpu_quota("/sys/fs/cgroup", own_cgroup());
  return quota > 0 ? std::min(cpus, quota) : cpus;
}

}  // namespace bridge
