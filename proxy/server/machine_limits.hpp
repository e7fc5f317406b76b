// How many CPUs and how much memory this process may use.
#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>

namespace bridge {

// The CPUs in the affinity mask, or fewer under a cgroup's quota.
unsigned usable_cpus();
// How much more memory fits under the cgroup's limit, RLIMIT_DATA and RLIMIT_AS, if any is set.
std::optional<std::int64_t> memory_room();

// Each gives the tightest limit from `group` up to the cgroup root, or zero if there is none.
// The quota is rounded up.
unsigned cgroup_cpu_quota(const std::filesystem::path& root, std::filesystem::path group);
std::int64_t cgroup_memory_limit(const std::filesystem::path& root, std::filesystem::path group);

}  // namespace bridge
