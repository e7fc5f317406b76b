// tcmalloc writes each failed allocation to standard error, and would wait there for a reader. The
// log tells of those already and waits for nobody, so this takes the place of tcmalloc's function.
#include <cstdlib>

#include "proxy/telemetry/log.hpp"

// NOLINTBEGIN: the names and types are tcmalloc's, from its internal_logging.h.
namespace tcmalloc {

enum LogMode { kLog, kCrash };

class LogItem {
  [[maybe_unused]] long tag_and_value_[2];
};

void Log(LogMode mode, const char*, int, LogItem, LogItem, LogItem, LogItem) {
  if (mode == kLog) return;
  bridge::write_without_memory("stopping: the allocator found its memory damaged");
  std::abort();
}

}  // namespace tcmalloc
// NOLINTEND
