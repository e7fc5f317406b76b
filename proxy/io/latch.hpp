// Lets one task wait for something to happen on its loop, until a deadline.
#pragma once

#include "proxy/io/event_loop.hpp"

namespace bridge {

class Latch {
 public:
  class Wait {
   public:
    explicit Wait(Latch& latch) : latch_(latch) {}
    Wait(const Wait&) = delete;
    Wait& operator=(const Wait&) = delete;
    ~Wait() { latch_.waiter_ = {}; }

    [[nodiscard]] bool await_ready() const { return latch_.open_; }
    void await_suspend(std::coroutine_handle<> waiter) { latch_.waiter_ = waiter; }
    void await_resume() const {}

   private:
    Latch& latch_;
  };

  explicit Latch(EventLoop& loop) : alarm_(loop, [this] { wake(); }) {}
  Latch(const Latch&) = delete;
  Latch& operator=(const Latch&) = delete;

  Wait wait_until(Instant deadline) {
    alarm_.set(deadline);
    return Wait(*this);
  }

  void open() {
    open_ = true;
    wake();
  }
  // Leaves waking to the loop, for a caller that must not run another task from where it is.
  void open_soon() {
    open_ = true;
    if (waiter_) alarm_.set(steady_now());
  }
  [[nodiscard]] bool is_open() const { return open_; }

 private:
  void wake() {
    if (waiter_) std::exchange(waiter_, {}).resume();
  }

  Alarm alarm_;
  std::coroutine_handle<> waiter_;
  bool open_ = false;
};

// Opens the latch from any thread, if it is still there.
std::function<void()> opener_of(const std::shared_ptr<Latch>& latch, EventLoop& loop);

Task<> sleep_for(EventLoop& loop, Duration duration);

}  // namespace bridge
