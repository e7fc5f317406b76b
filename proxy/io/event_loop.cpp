#include "proxy/io/event_loop.hpp"

#include <boost/asio/co_spawn.hpp>

namespace bridge {

void EventLoop::spawn(Task<> task) {
  asio::co_spawn(get_executor(), std::move(task), [this](const std::exception_ptr& thrown) {
    try {
      if (thrown) std::rethrow_exception(thrown);
    } catch (const std::exception& error) {
      on_error_(error.what());
    }
  });
}

void EventLoop::run_until_done(Task<> task) {
  std::optional<std::exception_ptr> ended;
  asio::co_spawn(get_executor(), std::move(task),
                 [&](const std::exception_ptr& thrown) { ended = thrown; });
  while (!ended) run_one();
  if (*ended) std::rethrow_exception(*ended);
}

void EventLoop::start_thread() {
  thread_ = std::thread([this] { run(); });
}

void EventLoop::end() {
  stop();
  if (thread_.joinable()) thread_.join();
  shutdown();
}

}  // namespace bridge
