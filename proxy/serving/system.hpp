// What the machine allows this process, and how its service manager is told of progress.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string_view>

#include "proxy/telemetry/meters.hpp"

namespace bridge {

// The CPUs in the affinity mask, or fewer under a cgroup's quota.
unsigned usable_cpus();

// The tightest quota from `group` up to the cgroup root, rounded up; zero if there is none.
unsigned cgroup_cpu_quota(const std::filesystem::path& root, std::filesystem::path group);

// Shares out the open-files limit, so that load cannot take what the admin listener needs.
class DescriptorBudget {
 public:
  // Raises the soft limit to the hard one. Throws std::runtime_error if that is too low to serve.
  explicit DescriptorBudget(unsigned workers);

  [[nodiscard]] std::int64_t max_callers(unsigned configured) const;
  [[nodiscard]] bool allows_upstream(const Meters& meters) const {
    return meters.connections + meters.upstream.connections < sockets_;
  }

 private:
  std::int64_t sockets_ = 0;
};

// sd_notify(3). Does nothing unless systemd has set NOTIFY_SOCKET.
void notify_service_manager(std::string_view state);

}  // namespace bridge
