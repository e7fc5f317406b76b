#include "proxy/io/task.hpp"

#include <array>
#include <boost/asio/post.hpp>

namespace bridge {
namespace {

// One of the two in a race. It is cancelled by itself, so it has a context of its own.
struct Racer {
  Racer(Task<> its_task, const Executor& executor)
      : context{executor, &signal}, task(std::move(its_task)) {}

  [[nodiscard]] bool is_done() const { return task.await_ready(); }
  void cancel() {
    context.cancelled = true;
    if (!is_done()) signal.emit(asio::cancellation_type::terminal);
  }

  asio::cancellation_signal signal;
  TaskContext context;
  Task<> task;
};

// It cannot fail, as it must not: a racer that waits would be destroyed under its operation.
struct AwaitNextEnd : std::suspend_always {
  AwaitNextEnd(Racer& one, Racer& other) : racers{&one, &other} {}
  void await_suspend(std::coroutine_handle<> waiter) const {
    for (Racer* const racer : racers) racer->task.await_suspend(waiter);
  }

  std::array<Racer*, 2> racers;
};

}  // namespace

Task<> sleep_for(Duration duration) {
  Timer timer(co_await asio::this_coro::executor, duration);
  const auto [cancelled] = co_await timer.async_wait(no_throw);
  if (cancelled) throw boost::system::system_error(cancelled);
}

Task<> until_cancelled() {
  Timer timer(co_await asio::this_coro::executor, Instant::max());
  co_await timer.async_wait(no_throw);
}

Task<> yield() {
  const Executor executor = co_await asio::this_coro::executor;
  co_await asio::post(executor, no_throw);
}

Task<> race(Task<> one, Task<> other) {
  const TaskContext* const own = co_await OwnContext();
  Racer first(std::move(one), own->executor);
  Racer second(std::move(other), own->executor);
  const auto cancel_both = [&](asio::cancellation_type /*type*/) {
    first.cancel();
    second.cancel();
  };
  asio::cancellation_slot slot = own->slot();
  if (slot.is_connected()) slot.assign(cancel_both);

  first.task.start(first.context);
  second.task.start(second.context);
  const AwaitNextEnd next_end(first, second);
  if (!first.is_done() && !second.is_done()) co_await next_end;
  Racer& winner = first.is_done() ? first : second;
  cancel_both(asio::cancellation_type::terminal);
  if (!first.is_done() || !second.is_done()) co_await next_end;
  slot.clear();
  winner.task.await_resume();
}

}  // namespace bridge
