// Owns tasks that nobody waits for, and cancels those still running when it ends.
#pragma once

#include <functional>
#include <list>
#include <string_view>

#include "proxy/io/task.hpp"

namespace bridge {

// What a group is told of a task that threw std::bad_alloc.
constexpr std::string_view out_of_memory = "out of memory";

class TaskGroup {
 public:
  // Told of a task that threw, which ends that task alone.
  using OnError = std::function<void(std::string_view what)>;

  explicit TaskGroup(OnError on_error) : on_error_(std::move(on_error)) {}
  TaskGroup(const TaskGroup&) = delete;
  TaskGroup& operator=(const TaskGroup&) = delete;
  ~TaskGroup();

  void adopt(Task<> task);

 private:
  struct Supervised;
  Supervised supervise(Task<> task);

  OnError on_error_;
  std::list<std::coroutine_handle<>> running_;
};

}  // namespace bridge
