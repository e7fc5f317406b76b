// What came of one attempt to read or write, over TLS or not.
#pragma once

#include <cstddef>
#include <cstdint>

namespace bridge {

enum class Io : std::uint8_t { ok, wants_read, wants_write, closed, failed, timed_out, no_memory };

struct Transfer {
  Io status = Io::ok;
  std::size_t size = 0;
};

constexpr bool is_blocked(Io status) {
  return status == Io::wants_read || status == Io::wants_write;
}

}  // namespace bridge
