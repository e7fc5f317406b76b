#include "proxy/io/event_loop.hpp"

namespace bridge {

Task<> EventLoop::supervise(Task<> task, Tasks::iterator own) {
  try {
    co_await std::move(task);
  } catch (const std::bad_alloc&) {
    on_error_(out_of_memory);
  } catch (const std::exception& error) {
    on_error_(error.what());
  }
  asio::post(*this, [this, own] { tasks_.erase(own); });
}

void EventLoop::spawn(Task<> task) {
  asio::post(*this, [this, task = std::move(task)]() mutable {
    const auto own = tasks_.emplace(tasks_.end());
    own->emplace(supervise(std::move(task), own)).start(context_);
  });
}

void EventLoop::run_until_done(Task<> task) {
  task.start(context_);
  while (!task.await_ready()) run_one();
  task.await_resume();
}

void EventLoop::start_thread() {
  thread_ = std::thread([this] {
    while (!stopped()) {
      try {
        run();
      } catch (const std::bad_alloc&) {
        on_error_(out_of_memory);
      }
    }
  });
}

void EventLoop::end() {
  stop();
  if (thread_.joinable()) thread_.join();
  shutdown();
  tasks_.clear();
}

}  // namespace bridge
