#include "proxy/io/event_loop.hpp"

#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/posix/stream_descriptor.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/signal_set.hpp>
#include <boost/asio/steady_timer.hpp>

#include "proxy/io/endpoint.hpp"
#include "proxy/io/readiness.hpp"

namespace bridge {
namespace {

namespace asio = boost::asio;
using ErrorCode = boost::system::error_code;
using Executor = asio::io_context::executor_type;
using Resolver = asio::ip::basic_resolver<asio::ip::tcp, Executor>;

}  // namespace

struct EventLoop::State {
  void watch_sockets() {
    sockets.async_wait(asio::posix::descriptor_base::wait_read, [this](const ErrorCode& error) {
      if (!error) serve_sockets();
    });
  }

  void serve_sockets() {
    if (readiness.dispatch()) {
      asio::post(context, [this] { serve_sockets(); });
    } else {
      watch_sockets();
    }
  }

  void watch_signals() {
    signals->async_wait([this](const ErrorCode& error, int number) {
      if (error) return;
      watch_signals();
      handle_signal(number);
    });
  }

  Readiness readiness;
  asio::io_context context{1};
  asio::posix::basic_stream_descriptor<Executor> sockets{context, dup(readiness.descriptor())};
  Resolver resolver{context};
  std::unique_ptr<asio::basic_signal_set<Executor>> signals;
  std::function<void(int)> handle_signal;
};

EventLoop::EventLoop() : state_(std::make_unique<State>()) { state_->watch_sockets(); }

EventLoop::~EventLoop() = default;

void EventLoop::run() { state_->context.run(); }

void EventLoop::run_one() { state_->context.run_one(); }

void EventLoop::post(std::function<void()> work) { asio::post(state_->context, std::move(work)); }

void EventLoop::stop() { state_->context.stop(); }

void EventLoop::on_signals(const std::vector<int>& numbers, std::function<void(int)> handle) {
  state_->signals = std::make_unique<asio::basic_signal_set<Executor>>(state_->context);
  for (const int number : numbers) state_->signals->add(number);
  state_->handle_signal = std::move(handle);
  state_->watch_signals();
}

void EventLoop::resolve(const std::string& host, std::function<void(std::vector<Address>)> done) {
  state_->resolver.async_resolve(
      host, "0", Resolver::numeric_service,
      [done = std::move(done)](const ErrorCode& /*error*/, const Resolver::results_type& results) {
        std::vector<Address> addresses;
        for (const auto& result : results)
          addresses.push_back(address_of(result.endpoint()).address);
        done(std::move(addresses));
      });
}

Readiness& EventLoop::readiness() { return state_->readiness; }

struct Alarm::State : std::enable_shared_from_this<State> {
  State(asio::io_context& context, std::function<void()> callback)
      : timer(context), ring(std::move(callback)) {}

  void arm() {
    armed_for = due;
    timer.expires_at(due);
    // Weak, since a timer that has already expired cannot be cancelled.
    timer.async_wait([weak = weak_from_this()](const ErrorCode& error) {
      if (const auto self = weak.lock(); self && !error) self->expire();
    });
  }

  void expire() {
    armed_for = Instant::max();
    if (due == Instant::max()) return;
    if (due > steady_now()) {
      arm();
      return;
    }
    due = Instant::max();
    ring();
  }

  asio::basic_waitable_timer<Instant::clock, asio::wait_traits<Instant::clock>, Executor> timer;
  std::function<void()> ring;
  Instant due = Instant::max();
  Instant armed_for = Instant::max();
};

Alarm::Alarm(EventLoop& loop, std::function<void()> ring)
    : state_(std::make_shared<State>(loop.state_->context, std::move(ring))) {}

void Alarm::set(Instant when) {
  state_->due = when;
  if (when < state_->armed_for) state_->arm();
}

}  // namespace bridge
