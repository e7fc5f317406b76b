// libFuzzer's entry point. FUZZ_TARGET names the target.
#include <cstdint>
#include <cstdlib>

#include "tests/fuzz/targets/targets.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  // NOLINTNEXTLINE(concurrency-mt-unsafe): there is one thread.
  static const char* const name = std::getenv("FUZZ_TARGET");
  static const auto target = bridge::fuzz::find_target(name != nullptr ? name : "");
  target({reinterpret_cast<const char*>(data), size});
  return 0;
}
