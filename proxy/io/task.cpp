#include "proxy/io/task.hpp"

#include <boost/asio/co_spawn.hpp>
#include <boost/asio/experimental/parallel_group.hpp>
#include <boost/asio/post.hpp>

namespace bridge {

Task<> sleep_for(Duration duration) {
  Timer timer(co_await asio::this_coro::executor, duration);
  co_await timer.async_wait(asio::deferred);
}

Task<> until_cancelled() {
  Timer timer(co_await asio::this_coro::executor, Instant::max());
  co_await timer.async_wait(no_throw);
}

Task<> yield() { co_await asio::post(asio::deferred); }

Task<> race(Task<> one, Task<> other) {
  const Executor executor = co_await asio::this_coro::executor;
  auto both = asio::experimental::make_parallel_group(
      asio::co_spawn(executor, std::move(one), asio::deferred),
      asio::co_spawn(executor, std::move(other), asio::deferred));
  const asio::experimental::wait_for_one first_to_end;
  const asio::use_awaitable_t<Executor> as_task;
  const auto [order, one_threw, other_threw] = co_await both.async_wait(first_to_end, as_task);
  if (const auto& thrown = order[0] == 0 ? one_threw : other_threw) std::rethrow_exception(thrown);
}

}  // namespace bridge
