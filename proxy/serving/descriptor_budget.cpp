#include "proxy/serving/descriptor_budget.hpp"

#include <fmt/core.h>
#include <sys/resource.h>

#include <algorithm>
#include <stdexcept>
#include <string>

namespace bridge {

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
  throw std::runtime_error(
      fmt::format("the open-files limit is {}, and {} workers need at least {}: raise it, or lower "
                  "server.workers",
                  limit, workers, least));
}

std::int64_t DescriptorBudget::max_callers(unsigned configured) const {
  // Callers that are idle need no upstream socket, so a large budget is not split evenly.
  constexpr std::int64_t enough_upstream = 4096;
  return std::min<std::int64_t>(configured, sockets_ - std::min(sockets_ / 2, enough_upstream));
}

std::int64_t DescriptorBudget::max_facebook_calls() const {
  return std::clamp<std::int64_t>(sockets_ / 8, 1, 256);
}

}  // namespace bridge
