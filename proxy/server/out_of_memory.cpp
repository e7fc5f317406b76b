#include "proxy/server/out_of_memory.hpp"

#include <cstdio>
#include <cstdlib>
#include <exception>
#include <new>

#include "proxy/telemetry/log.hpp"

#ifdef OIDC_BRIDGE_MIMALLOC
#include <mimalloc.h>

// Debian builds mimalloc as C, so its own `new` cannot throw, and aborts without a word.
// Its `delete` stays.
void* operator new(std::size_t size) {
  if (void* const block = mi_malloc(size)) return block;
  throw std::bad_alloc();
}
void* operator new[](std::size_t size) { return operator new(size); }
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

void log_last_words() { std::set_terminate(say_last_words); }

}  // namespace bridge
