// A timer for a deadline that each request moves later: that costs one store, since the timer
// comes up at the earlier time and is only then set again.
#pragma once

#include <functional>
#include <memory>

#include "proxy/io/task.hpp"

namespace bridge {

class Alarm {
 public:
  Alarm(const Executor& executor, std::function<void()> ring)
      : timer_(executor), ring_(std::move(ring)) {}
  Alarm(const Alarm&) = delete;
  Alarm& operator=(const Alarm&) = delete;

  void set(Instant when) {
    due_ = when;
    if (when < waiting_for_) wait();
  }

 private:
  void wait();

  Timer timer_;
  std::function<void()> ring_;
  Instant due_ = Instant::max();
  Instant waiting_for_ = Instant::max();
  // A handler that is already queued runs even if its timer is destroyed.
  std::shared_ptr<Alarm*> self_ = std::make_shared<Alarm*>(this);
};

}  // namespace bridge
