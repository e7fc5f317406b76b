#include "proxy/telemetry/process.hpp"

#include <unistd.h>

#include <ctime>
#include <fstream>

#ifdef OIDC_BRIDGE_TCMALLOC
#include <gperftools/malloc_extension_c.h>
#else
#include <malloc.h>
#endif

namespace bridge {

std::string_view program_version() { return OIDC_BRIDGE_VERSION; }

double cpu_seconds() { return static_cast<double>(std::clock()) / CLOCKS_PER_SEC; }

MemorySizes memory_sizes() {
  MemorySizes pages;
  std::int64_t other = 0;
  std::ifstream("/proc/self/statm") >> pages.mapped >> pages.resident >> other >> other >> other >>
      pages.data;
  const std::int64_t page = sysconf(_SC_PAGESIZE);
  return {pages.mapped * page, pages.resident * page, pages.data * page};
}

std::int64_t allocated_bytes() {
#ifdef OIDC_BRIDGE_TCMALLOC
  std::size_t bytes = 0;
  MallocExtension_GetNumericProperty("generic.current_allocated_bytes", &bytes);
#else
  const auto heap = mallinfo2();
  const std::size_t bytes = heap.uordblks + heap.hblkhd;
#endif
  return static_cast<std::int64_t>(bytes);
}

}  // namespace bridge
