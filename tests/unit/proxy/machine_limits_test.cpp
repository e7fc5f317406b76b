#include "proxy/server/machine_limits.hpp"

#include <gtest/gtest.h>
#include <unistd.h>

#include <fstream>

namespace bridge {

TEST(System, TheTightestCgroupQuotaCountsRoundedUp) {
  const auto root =
      std::filesystem::temp_directory_path() / ("oidc-bridge-cgroup-" + std::to_string(getpid()));
  std::filesystem::create_directories(root / "pod/container");
  std::filesystem::create_directories(root / "cpu");
  std::ofstream(root / "pod/container/cpu.max") << "max 100000\n";
  EXPECT_EQ(cgroup_cpu_quota(root, "/pod/container"), 0U);
  std::ofstream(root / "cpu/cpu.cfs_quota_us") << "400000\n";
  std::ofstream(root / "cpu/cpu.cfs_period_us") << "100000\n";
  EXPECT_EQ(cgroup_cpu_quota(root, "/pod/container"), 4U);
  std::ofstream(root / "pod/cpu.max") << "150000 100000\n";
  EXPECT_EQ(cgroup_cpu_quota(root, "/pod/container"), 2U);
  std::filesystem::remove_all(root);
}

TEST(System, TheTightestMemoryLimitCountsInEitherVersionOfCgroups) {
  const auto root =
      std::filesystem::temp_directory_path() / ("oidc-bridge-memory-" + std::to_string(getpid()));
  std::filesystem::create_directories(root / "pod/container");
  std::ofstream(root / "pod/container/memory.max") << "max\n";
  std::ofstream(root / "memory.limit_in_bytes") << "9223372036854771712\n";
  EXPECT_EQ(cgroup_memory_limit(root, "/pod/container"), 0);
  std::ofstream(root / "memory.limit_in_bytes") << "8589934592\n";
  EXPECT_EQ(cgroup_memory_limit(root, "/pod/container"), 8589934592);
  std::ofstream(root / "pod/memory.max") << "100663296\n";
  EXPECT_EQ(cgroup_memory_limit(root, "/pod/container"), 100663296);
  std::filesystem::remove_all(root);
}

}  // namespace bridge
