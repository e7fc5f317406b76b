#include "proxy/io/alarm.hpp"

namespace bridge {

void Alarm::wait() {
  timer_.expires_at(due_);
  timer_.async_wait([this, alive = std::weak_ptr(self_)](const ErrorCode& cancelled) {
    if (cancelled || alive.expired()) return;
    waiting_for_ = Instant::max();
    if (steady_now() < due_) {
      set(due_);
    } else {
      due_ = Instant::max();
      ring_();
    }
  });
  waiting_for_ = due_;
}

}  // namespace bridge
