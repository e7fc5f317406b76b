#include "proxy/io/latch.hpp"

namespace bridge {

Task<> sleep_for(EventLoop& loop, Duration duration) {
  Latch never_opened(loop);
  co_await never_opened.wait_until(steady_now() + duration);
}

}  // namespace bridge
