#include "proxy/serving/system.hpp"

#include <sched.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <stdexcept>
#include <string>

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

DescriptorBudget::DescriptorBudget(unsigned workers) {
  rlimit files{};
  getrlimit(RLIMIT_NOFILE, &files);
  if (const rlimit raised{files.rlim_max, files.rlim_max}; setrlimit(RLIMIT_NOFILE, &raised) == 0) {
    files = raised;
  }
  const auto limit = static_cast<std::int64_t>(std::min<rlim_t>(files.rlim_cur, 1U << 30U));
  // For the loops, the admin listener's connections, DNS and reloads.
  const std::int64_t reserved = 40 + (std::int64_t{8} * workers);
  sockets_ = limit - reserved;
  // Each worker needs a caller's connection, and one to the tenant.
  const std::int64_t least = reserved + (std::int64_t{2} * workers);
  if (limit >= least) return;
  throw std::runtime_error("the open-files limit is " + std::to_string(limit) + ", and " +
                           std::to_string(workers) + " workers need at least " +
                           std::to_string(least) + ": raise it, or lower server.workers");
}

std::int64_t DescriptorBudget::max_callers(unsigned configured) const {
  // Callers that are idle need no upstream socket, so a large budget is not split evenly.
  constexpr std::int64_t enough_upstream = 4096;
  return std::min<std::int64_t>(configured, sockets_ - std::min(sockets_ / 2, enough_upstream));
}

// One datagram; libsystemd would bring three compression libraries along to send it.
void notify_service_manager(std::string_view state) {
  // NOLINTNEXTLINE(concurrency-mt-unsafe): nothing in the process changes the environment.
  const char* const variable = std::getenv("NOTIFY_SOCKET");
  const std::string_view path = variable != nullptr ? variable : "";
  sockaddr_un address{AF_UNIX, {}};
  if (path.empty() || path.size() >= sizeof(address.sun_path)) return;
  std::ranges::copy(path, address.sun_path);
  if (path.front() == '@') address.sun_path[0] = '\0';
  const int manager = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
  if (manager < 0) return;
  sendto(manager, state.data(), state.size(), MSG_NOSIGNAL,
         reinterpret_cast<const sockaddr*>(&address),
         static_cast<socklen_t>(offsetof(sockaddr_un, sun_path) + path.size()));
  close(manager);
}

}  // namespace bridge
