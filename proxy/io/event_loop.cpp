#include "proxy/io/event_loop.hpp"

#include <sys/timerfd.h>

#include <system_error>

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

EventLoop::EventLoop() : timer_(timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC | TFD_NONBLOCK)) {
  if (!timer_) throw std::system_error(errno, std::generic_category(), "cannot create a timer");
  readiness_.wake_on(timer_.number());
  readiness_.wake_on(mailbox_->descriptor());
}

void EventLoop::run() {
  while (!stopped_) take_turn();
}

void EventLoop::stop() {
  stopped_ = true;
  mailbox_->knock();
}

void EventLoop::set_timer(Instant when) {
  timer_set_for_ = when;
  // Zero would turn the timer off.
  const auto since_boot = std::max(when.time_since_epoch(), std::chrono::nanoseconds(1));
  const auto seconds = std::chrono::floor<std::chrono::seconds>(since_boot);
  const itimerspec once{{}, {seconds.count(), (since_boot - seconds).count()}};
  if (timerfd_settime(timer_.number(), TFD_TIMER_ABSTIME, &once, nullptr) != 0)
    throw std::system_error(errno, std::generic_category(), "cannot set a timer");
}

void EventLoop::take_turn() {
  if (!alarms_.empty() && alarms_.begin()->queued_for_ < timer_set_for_)
    set_timer(alarms_.begin()->queued_for_);
  readiness_.dispatch();
  mailbox_->run_posted();
  // An alarm that is set meanwhile waits for the next turn, so that sockets are never starved.
  const Instant now = steady_now();
  if (timer_set_for_ <= now) timer_set_for_ = Instant::max();
  while (!alarms_.empty() && alarms_.begin()->queued_for_ <= now) {
    alarms_.begin()->come_up(now);
  }
}

}  // namespace bridge
