#include "proxy/telemetry/process.hpp"

#include <unistd.h>

#include <ctime>
#include <fstream>

namespace bridge {

std::string_view program_version() { return OIDC_BRIDGE_VERSION; }

double cpu_seconds() { return static_cast<double>(std::clock()) / CLOCKS_PER_SEC; }

std::uint64_t resident_bytes() {
  std::uint64_t total_pages = 0;
  std::uint64_t resident_pages = 0;
  std::ifstream("/proc/self/statm") >> total_pages >> resident_pages;
  return resident_pages * static_cast<std::uint64_t>(sysconf(_SC_PAGESIZE));
}

}  // namespace bridge
