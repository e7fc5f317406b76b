// A pool on a clock that the test moves, and a tenant that the test plays on loopback.
#pragma once

#include <gtest/gtest.h>
#include <sys/ioctl.h>

#include <boost/asio/write.hpp>
#include <deque>
#include <memory>
#include <string>
#include <thread>

#include "proxy/io/tcp.hpp"
#include "proxy/upstream/pool.hpp"

namespace bridge {

class UpstreamScene : public testing::Test {
 public:
  ~UpstreamScene() override { loop.end(); }

  template <class T>
  T result_of(Task<T> task) {
    std::unique_ptr<T> result;
    loop.run_until_done(keep(std::move(task), result));
    return std::move(*result);
  }

  // The tenant's end of the oldest connection that it has not yet taken.
  TcpSocket& accept() {
    return peers.emplace_back(result_of(listener.accept(loop.get_executor())).socket);
  }

  // Gives the tenant's end of a connection that now lies in the pool.
  TcpSocket& add_idle() {
    pool.put(result_of(pool.connect(target, now + target.timeout, Reuse::never)).value());
    return accept();
  }

  // Each returns once the proxy's kernel has it. The loop hears nothing meanwhile.
  static void say(TcpSocket& peer, std::string_view bytes) {
    asio::write(peer, asio::buffer(bytes));
    until_acknowledged(peer);
  }
  static void hang_up(TcpSocket& peer) {
    peer.shutdown(TcpSocket::shutdown_send);
    until_acknowledged(peer);
  }

  // Far ahead of the real clock, so that no timer goes off.
  Instant now = steady_now() + std::chrono::hours(1);
  UpstreamMeters meters;
  EventLoop loop{[](std::string_view what) { ADD_FAILURE() << what; }};
  Listener listener{loop.get_executor(), SocketAddress::loopback(0)};
  OriginPtr origin =
      make_origin(Url::parse("http://" + listener.address().to_string()).value(), "");
  Limits limits;
  Target target{origin, limits, std::chrono::seconds(15)};
  Pool pool{loop, meters, {}, [this] { return now; }};
  std::deque<TcpSocket> peers;

 private:
  template <class T>
  static Task<> keep(Task<T> task, std::unique_ptr<T>& result) {
    T value = co_await std::move(task);
    result = std::make_unique<T>(std::move(value));
  }

  static void until_acknowledged(TcpSocket& peer) {
    int queued = 0;
    while (ioctl(peer.native_handle(), TIOCOUTQ, &queued) == 0 && queued > 0)
      std::this_thread::yield();
  }
};

}  // namespace bridge
