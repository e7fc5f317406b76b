#include "proxy/io/latch.hpp"

namespace bridge {

std::function<void()> opener_of(const std::shared_ptr<Latch>& latch, EventLoop& loop) {
  return [weak_latch = std::weak_ptr(latch), weak_mailbox = loop.mailbox()] {
    const auto mailbox = weak_mailbox.lock();
    if (!mailbox) return;
    mailbox->post([weak_latch] {
      if (const auto held = weak_latch.lock()) held->open();
    });
  };
}

Task<> sleep_for(EventLoop& loop, Duration duration) {
  Latch never_opened(loop);
  co_await never_opened.wait_until(steady_now() + duration);
}

}  // namespace bridge
