#include "proxy/io/latch.hpp"

#include <boost/asio/post.hpp>

namespace bridge {

Task<> Latch::wait_until(Instant deadline) {
  if (open_) co_return;
  timer_.expires_at(deadline);
  co_await timer_.async_wait(no_throw);
}

std::function<void()> opener_of(const std::shared_ptr<Latch>& latch) {
  return [weak = std::weak_ptr(latch), executor = latch->timer_.get_executor()] {
    asio::post(executor, [weak] {
      if (const auto still_there = weak.lock()) still_there->open();
    });
  };
}

}  // namespace bridge
