#include "proxy/io/event_loop.hpp"

#include <algorithm>

namespace bridge {

void Alarm::enqueue() {
  unlink();
  queued_for_ = due_;
  if (due_ != Instant::max()) loop_.alarms_.insert(*this);
}

void Alarm::come_up(Instant now) {
  const bool is_due = due_ <= now;
  if (is_due) due_ = Instant::max();
  enqueue();
  if (!is_due) return;
  // A copy, since ringing may destroy this alarm.
  const auto ring = ring_;
  ring();
}

EventLoop::EventLoop() { readiness_.wake_on(mailbox_->descriptor()); }

void EventLoop::run() {
  while (!stopped_) take_turn();
}

void EventLoop::stop() {
  stopped_ = true;
  mailbox_->knock();
}

void EventLoop::take_turn() {
  std::optional<Duration> patience;
  if (!alarms_.empty()) {
    const Instant now = steady_now();
    patience = std::chrono::ceil<Duration>(std::max(alarms_.begin()->queued_for_, now) - now);
  }
  readiness_.dispatch(patience);
  mailbox_->run_posted();
  // An alarm that is set meanwhile waits for the next turn, so that sockets are never starved.
  for (const Instant now = steady_now(); !alarms_.empty() && alarms_.begin()->queued_for_ <= now;) {
    alarms_.begin()->come_up(now);
  }
}

}  // namespace bridge
