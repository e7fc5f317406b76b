#include "proxy/server/last_words.hpp"

#include <cstdio>
#include <cstdlib>
#include <exception>
#include <new>
#include <tuple>

#include "proxy/telemetry/log.hpp"

namespace bridge {
namespace {

[[noreturn]] void say_last_words() {
  try {
    if (const auto cause = std::current_exception()) std::rethrow_exception(cause);
    write_without_memory("stopping: an internal error");
  } catch (const std::exception& error) {
    write_without_memory("stopping: an internal error");
    std::ignore = std::fputs(error.what(), stderr);
  }
  std::abort();
}

[[noreturn]] void stop_for_lack_of_memory() {
  write_without_memory("stopping: out of memory");
  std::abort();
}

}  // namespace

void log_last_words() {
  std::set_terminate(say_last_words);
  std::set_new_handler(stop_for_lack_of_memory);
}

}  // namespace bridge
