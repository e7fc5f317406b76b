// An `io_context` that one thread runs, and the tasks on it that nobody waits for.
#pragma once

#include <boost/asio/executor_work_guard.hpp>
#include <boost/asio/post.hpp>
#include <functional>
#include <string_view>
#include <thread>

#include "proxy/io/task.hpp"

namespace bridge {

class EventLoop : public asio::io_context {
 public:
  // Told of a task that threw, which ends that task alone.
  using OnError = std::function<void(std::string_view what)>;

  explicit EventLoop(OnError on_error) : io_context(1), on_error_(std::move(on_error)) {}
  ~EventLoop() { end(); }

  // From any thread.
  void spawn(Task<> task);

  // Runs the loop on this thread until the task is done, and throws what it threw.
  void run_until_done(Task<> task);
  // Runs it on a thread of its own, until `end`.
  void start_thread();
  // Stops the loop and destroys its tasks. Call it while what they refer to is still there.
  void end();

 private:
  OnError on_error_;
  asio::executor_work_guard<Executor> running_{get_executor()};
  std::thread thread_;
};

}  // namespace bridge
