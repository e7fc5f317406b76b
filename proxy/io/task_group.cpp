#include "proxy/io/task_group.hpp"

namespace bridge {

// A coroutine that is on its group's list for as long as it exists.
struct TaskGroup::Supervised {
  struct promise_type {
    promise_type(TaskGroup& group, Task<>& /*task*/)
        : list(group.running_),
          entry(list.insert(list.end(), std::coroutine_handle<promise_type>::from_promise(*this))) {
    }
    promise_type(const promise_type&) = delete;
    promise_type& operator=(const promise_type&) = delete;
    ~promise_type() { list.erase(entry); }

    static Supervised get_return_object() { return {}; }
    static std::suspend_never initial_suspend() noexcept { return {}; }
    static std::suspend_never final_suspend() noexcept { return {}; }
    void return_void() {}
    static void unhandled_exception() { std::terminate(); }

    std::list<std::coroutine_handle<>>& list;
    std::list<std::coroutine_handle<>>::iterator entry;
  };
};

TaskGroup::~TaskGroup() {
  while (!running_.empty()) running_.back().destroy();
}

void TaskGroup::adopt(Task<> task) { supervise(std::move(task)); }

TaskGroup::Supervised TaskGroup::supervise(Task<> task) {
  try {
    co_await task;
  } catch (const std::bad_alloc&) {
    on_error_(out_of_memory);
  } catch (const std::exception& error) {
    on_error_(error.what());
  }
}

}  // namespace bridge
