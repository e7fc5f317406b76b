// One thread's event loop: Asio, kept out of every other file.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "proxy/io/clock.hpp"
#include "proxy/io/task.hpp"
#include "rewrite/syntax/address.hpp"

namespace bridge {

class Readiness;

class EventLoop {
 public:
  EventLoop();
  EventLoop(const EventLoop&) = delete;
  EventLoop& operator=(const EventLoop&) = delete;
  ~EventLoop();

  void run();
  // Runs until the task is done.
  template <class T>
  T run(Task<T> task) {
    while (!task.await_ready()) run_one();
    return task.await_resume();
  }

  // Only these two may be called from another thread.
  void post(std::function<void()> work);
  void stop();

  void on_signals(const std::vector<int>& numbers, std::function<void(int)> handle);
  // No addresses means that the lookup failed.
  void resolve(const std::string& host, std::function<void(std::vector<Address>)> done);

  Readiness& readiness();

 private:
  friend class Alarm;
  struct State;

  void run_one();

  std::unique_ptr<State> state_;
};

// Calls back at a set time. Moving that time later, as each request does, touches no timer:
// the timer fires at the earlier time and is only then set again.
class Alarm {
 public:
  Alarm(EventLoop& loop, std::function<void()> ring);

  void set(Instant when);

 private:
  struct State;
  std::shared_ptr<State> state_;
};

}  // namespace bridge
