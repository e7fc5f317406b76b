#include "proxy/io/signals.hpp"

#include <boost/asio/io_context.hpp>
#include <boost/asio/signal_set.hpp>
#include <thread>

namespace bridge {

struct SignalWatch::State {
  State(EventLoop& to, std::function<void(int)> handler) : loop(to), handle(std::move(handler)) {}

  void await_next() {
    signals.async_wait([this](const boost::system::error_code& error, int number) {
      if (error) return;
      loop.post([this, number] { handle(number); });
      await_next();
    });
  }

  EventLoop& loop;
  std::function<void(int)> handle;
  boost::asio::io_context context{1};
  boost::asio::signal_set signals{context};
  std::thread thread;
};

SignalWatch::SignalWatch(EventLoop& loop, const std::vector<int>& numbers,
                         std::function<void(int)> handle)
    : state_(std::make_unique<State>(loop, std::move(handle))) {
  for (const int number : numbers) state_->signals.add(number);
  state_->await_next();
  state_->thread = std::thread([this] { state_->context.run(); });
}

SignalWatch::~SignalWatch() {
  state_->context.stop();
  state_->thread.join();
}

}  // namespace bridge
