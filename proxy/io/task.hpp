// A coroutine that is used as `asio::awaitable` is: it starts when it is awaited, awaits Asio's
// deferred operations, and once it is cancelled, throws at its next `co_await`.
//
// With `asio::awaitable` itself, a login missed its CPU target: see docs/performance.md.
//
// GCC 12 destroys a capturing lambda or an aggregate twice if it is a temporary in a `co_await`
// expression. Name such a value first.
#pragma once

#include <boost/asio/as_tuple.hpp>
#include <boost/asio/basic_waitable_timer.hpp>
#include <boost/asio/cancellation_signal.hpp>
#include <boost/asio/deferred.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/this_coro.hpp>
#include <concepts>
#include <coroutine>
#include <optional>
#include <utility>

#include "proxy/io/clock.hpp"

namespace bridge {

namespace asio = boost::asio;
using ErrorCode = boost::system::error_code;
using Executor = asio::io_context::executor_type;
using Timer =
    asio::basic_waitable_timer<Instant::clock, asio::wait_traits<Instant::clock>, Executor>;

// The token for every operation: `co_await` then gives a tuple that starts with the error.
inline constexpr auto no_throw = asio::as_tuple_t<asio::deferred_t>();

// What a task shares with all that it awaits.
struct TaskContext {
  Executor executor;
  // Null if nothing can cancel it.
  asio::cancellation_signal* cancellation = nullptr;
  bool cancelled = false;

  [[nodiscard]] asio::cancellation_slot slot() const {
    return cancellation != nullptr ? cancellation->slot() : asio::cancellation_slot();
  }
};

// `co_await` gives the task's own `TaskContext`.
struct OwnContext {};

template <class Operation, class Signature = asio::completion_signature_of_t<Operation>>
struct AwaitOperation;

template <class Operation, class Result>
struct AwaitOperation<Operation, void(Result)> {
  struct Handler {
    using cancellation_slot_type = asio::cancellation_slot;
    [[nodiscard]] cancellation_slot_type get_cancellation_slot() const { return awaited->slot; }
    void operator()(Result given) {
      awaited->slot.clear();
      awaited->result = std::move(given);
      task.resume();
    }

    AwaitOperation* awaited;
    std::coroutine_handle<> task;
  };

  [[nodiscard]] bool await_ready() const { return false; }
  void await_suspend(std::coroutine_handle<> task) { std::move(operation)(Handler{this, task}); }
  Result await_resume() { return std::move(result); }

  Operation& operation;
  asio::cancellation_slot slot;
  Result result{};
};

template <class T>
struct AwaitValue : std::suspend_never {
  T await_resume() { return value; }
  T value;
};

template <class T>
struct TaskResult {
  template <class Value = T>
  void return_value(Value&& given) {
    value.emplace(std::forward<Value>(given));
  }
  // NOLINTNEXTLINE(bugprone-unchecked-optional-access): a task that is done has returned.
  T take() { return std::move(*value); }

  std::optional<T> value;
};

template <>
struct TaskResult<void> {
  void return_void() {}
  void take() {}
};

template <class T = void>
class [[nodiscard]] Task {
 public:
  struct promise_type : TaskResult<T> {
    struct ResumeWaiter : std::suspend_always {
      std::coroutine_handle<> await_suspend(std::coroutine_handle<promise_type> self) noexcept {
        return self.promise().waiter;
      }
    };

    Task get_return_object() { return Task(Handle::from_promise(*this)); }
    std::suspend_always initial_suspend() noexcept { return {}; }
    ResumeWaiter final_suspend() noexcept { return {}; }
    void unhandled_exception() { thrown = std::current_exception(); }

    template <class Other>
    Task<Other> await_transform(Task<Other>&& other) {
      throw_if_cancelled();
      other.start(*context);
      return std::move(other);
    }
    template <class Operation>
      requires asio::is_deferred<Operation>::value
    auto await_transform(Operation&& operation) {
      throw_if_cancelled();
      return AwaitOperation<Operation>{operation, context->slot()};
    }
    AwaitValue<Executor> await_transform(asio::this_coro::executor_t /*tag*/) {
      return {{}, context->executor};
    }
    AwaitValue<TaskContext*> await_transform(OwnContext /*tag*/) { return {{}, context}; }
    template <std::derived_from<std::suspend_always> Awaiter>
    Awaiter await_transform(const Awaiter& awaiter) {
      return awaiter;
    }
    void throw_if_cancelled() const {
      if (context->cancelled) throw boost::system::system_error(asio::error::operation_aborted);
    }

    TaskContext* context = nullptr;
    std::coroutine_handle<> waiter = std::noop_coroutine();
    std::exception_ptr thrown;
  };

  Task(Task&& other) noexcept : handle_(std::exchange(other.handle_, {})) {}
  Task& operator=(Task&&) = delete;
  ~Task() {
    if (handle_) handle_.destroy();
  }

  // Runs it until it first waits.
  void start(TaskContext& context) {
    handle_.promise().context = &context;
    handle_.resume();
  }

  [[nodiscard]] bool await_ready() const { return handle_.done(); }
  void await_suspend(std::coroutine_handle<> waiter) { handle_.promise().waiter = waiter; }
  T await_resume() {
    if (handle_.promise().thrown) std::rethrow_exception(handle_.promise().thrown);
    return handle_.promise().take();
  }

 private:
  using Handle = std::coroutine_handle<promise_type>;
  explicit Task(Handle handle) : handle_(handle) {}

  Handle handle_;
};

Task<> sleep_for(Duration duration);
Task<> until_cancelled();
// Lets the loop's other tasks run.
Task<> yield();
// Runs both until one ends, then cancels the other and waits for it. Only the first may throw.
Task<> race(Task<> one, Task<> other);

}  // namespace bridge
