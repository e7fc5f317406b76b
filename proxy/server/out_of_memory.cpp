#include "proxy/server/out_of_memory.hpp"

#include <cstdio>
#include <cstdlib>
#include <exception>
#include <new>

#include "proxy/telemetry/log.hpp"

#ifdef OIDC_BRIDGE_TCMALLOC
namespace tcmalloc {
extern void (*log_message_writer)(const char* text, int size);
}  // namespace tcmalloc
#endif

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

void log_last_words() {
  std::set_terminate(say_last_words);
#ifdef OIDC_BRIDGE_TCMALLOC
  // The log tells of memory that ran out, and does not wait for a reader as this would.
  tcmalloc::log_message_writer = [](const char* text, int size) {
    const std::string_view message(text, static_cast<std::size_t>(size));
    if (message.find("allocation failed") == std::string_view::npos)
      std::ignore = std::fwrite(text, 1, message.size(), stderr);
  };
#endif
}

}  // namespace bridge
