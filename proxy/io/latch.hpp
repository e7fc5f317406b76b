// Lets a task wait for something to happen on its loop, until a deadline.
#pragma once

#include <functional>
#include <memory>

#include "proxy/io/task.hpp"

namespace bridge {

class Latch {
 public:
  explicit Latch(const Executor& executor) : timer_(executor) {}

  // One task at a time.
  Task<> wait_until(Instant deadline);

  void open() {
    open_ = true;
    timer_.cancel();
  }
  void close() { open_ = false; }
  [[nodiscard]] bool is_open() const { return open_; }

  // Opens the latch from any thread, if it is still there.
  friend std::function<void()> opener_of(const std::shared_ptr<Latch>& latch);

 private:
  Timer timer_;
  bool open_ = false;
};

}  // namespace bridge
