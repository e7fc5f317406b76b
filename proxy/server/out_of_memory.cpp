#include "proxy/server/out_of_memory.hpp"

#include <cstdio>
#include <cstdlib>
#include <exception>
#include <new>

#include "proxy/telemetry/log.hpp"

namespace bridge {
namespace {

[[noreturn]] void say_last_words() {
  try {
    if (const auto cause = std::current_exception()) std::rethrow_exception(cause);
    write_without_memory("stopping: an internal fault");
  } catch (const std::bad_alloc&) {
    write_without_memory("stopping: out of memory");
  } catch (const std::exception& error) {
    write_without_memory("stopping: an internal fault");
    std::ignore = std::fputs(error.what(), stderr);
  }
  std::abort();
}

}  // namespace

void log_last_words() { std::set_terminate(say_last_words); }

}  // namespace bridge

// tcmalloc writes each failed allocation to standard error, and would wait there for a reader. The
// log tells of those already and waits for nobody, so this takes the place of tcmalloc's function.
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
