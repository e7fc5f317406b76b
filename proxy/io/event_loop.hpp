// One thread's event loop: sockets, alarms, and work posted by other threads.
//
// It sleeps in the sockets' own epoll set. With that set nested in Asio's, each wake-up cost three
// more system calls.
#pragma once

#include <boost/intrusive/set.hpp>
#include <functional>
#include <memory>

#include "proxy/io/clock.hpp"
#include "proxy/io/mailbox.hpp"
#include "proxy/io/readiness.hpp"
#include "proxy/io/task.hpp"

namespace bridge {

class EventLoop;

// Calls back at a set time. Moving that time later, as each request does, touches no queue:
// the alarm comes up at the earlier time and is only then queued again.
class Alarm : public boost::intrusive::set_base_hook<
                  boost::intrusive::link_mode<boost::intrusive::auto_unlink>> {
 public:
  Alarm(EventLoop& loop, std::function<void()> ring) : loop_(loop), ring_(std::move(ring)) {}
  Alarm(const Alarm&) = delete;
  Alarm& operator=(const Alarm&) = delete;

  void set(Instant when) {
    due_ = when;
    if (when < queued_for_) enqueue();
  }
  bool operator<(const Alarm& other) const { return queued_for_ < other.queued_for_; }

 private:
  friend class EventLoop;

  void enqueue();
  void come_up(Instant now);

  EventLoop& loop_;
  std::function<void()> ring_;
  Instant due_ = Instant::max();
  Instant queued_for_ = Instant::max();
};

class EventLoop {
 public:
  // Throws std::system_error.
  EventLoop();
  EventLoop(const EventLoop&) = delete;
  EventLoop& operator=(const EventLoop&) = delete;

  void run();
  // Runs until the task is done.
  template <class T>
  T run(Task<T> task) {
    while (!task.await_ready()) take_turn();
    return task.await_resume();
  }

  // Only these three may be called from another thread.
  void post(std::function<void()> work) { mailbox_->post(std::move(work)); }
  void stop();
  // For a thread that may outlive the loop.
  [[nodiscard]] std::weak_ptr<Mailbox> mailbox() const { return mailbox_; }

  Readiness& readiness() { return readiness_; }

 private:
  friend class Alarm;

  void take_turn();
  void set_timer(Instant when);

  Readiness readiness_;
  boost::intrusive::multiset<Alarm, boost::intrusive::constant_time_size<false>> alarms_;
  // A timeout on the wait itself would have the kernel start a timer for each sleep.
  Descriptor timer_;
  Instant timer_set_for_ = Instant::max();
  std::shared_ptr<Mailbox> mailbox_ = std::make_shared<Mailbox>();
  std::atomic<bool> stopped_ = false;
};

}  // namespace bridge
