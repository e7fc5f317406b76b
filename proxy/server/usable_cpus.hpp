// How many CPUs this process may use, which is the default number of workers.
#pragma once

#include <filesystem>

namespace bridge {

// The CPUs in the affinity mask, or fewer under a cgroup's quota.
unsigned usable_cpus();

// The tightest quota from `group` up to the cgroup root, rounded up; zero if there is none.
unsigned cgroup_cpu_quota(const std::filesystem::path& root, std::filesystem::path group);

}  // namespace bridge
