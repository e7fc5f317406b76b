#include <gtest/gtest.h>

#include "proxy/io/event_loop.hpp"
#include "proxy/io/stream.hpp"
#include "proxy/io/tcp.hpp"

namespace bridge {
namespace {

class SocketTest : public testing::Test {
 public:
  SocketTest() {
    peer.connect(endpoint_of(listener.address()));
    loop.run_until_done(accept());
  }

  Task<> accept() {
    Accepted accepted = co_await listener.accept(loop.get_executor());
    stream = std::make_shared<Stream>(std::move(accepted.socket));
  }

  EventLoop loop{[](std::string_view what) { ADD_FAILURE() << what; }};
  Listener listener{loop.get_executor(), SocketAddress::loopback(0)};
  TcpSocket peer{loop.get_executor()};
  std::shared_ptr<Stream> stream;
  std::optional<Io> filled;
};

Task<> fill_once(std::shared_ptr<Stream> stream, std::optional<Io>& filled) {
  filled = co_await stream->fill();
}

TEST_F(SocketTest, AWaitEndsAtTheDeadline) {
  stream->socket().set_deadline(steady_now() + Duration(5));
  loop.run_until_done(fill_once(stream, filled));
  EXPECT_EQ(filled, Io::timed_out);
}

TEST_F(SocketTest, ACancelledWaitLosesNoByte) {
  loop.run_until_done(race(fill_once(stream, filled), sleep_for(Duration(5))));
  EXPECT_EQ(filled, std::nullopt);
  peer.write_some(asio::buffer(std::string_view("a")));
  loop.run_until_done(fill_once(stream, filled));
  EXPECT_EQ(stream->input(), "a");
}

TEST_F(SocketTest, AWatchedPeerThatClosesIsNoticedWhileNobodyWaits) {
  EXPECT_TRUE(stream->is_open_and_quiet());
  stream->socket().watch();
  peer.close();
  while (stream->socket().is_quiet()) loop.run_one();
  EXPECT_FALSE(stream->is_open_and_quiet());
}

TEST_F(SocketTest, EndingTheLoopDestroysATaskThatOwnsTheSocketItWaitsOn) {
  const std::weak_ptr<Stream> watched = stream;
  loop.spawn(fill_once(std::move(stream), filled));
  loop.poll();
  EXPECT_FALSE(watched.expired());
  loop.end();
  EXPECT_TRUE(watched.expired());
}

}  // namespace
}  // namespace bridge
