#include "proxy/upstream/pool.hpp"

#include "tests/unit/proxy/upstream_scene.hpp"

namespace bridge {
namespace {

using namespace std::chrono_literals;
using PoolTest = UpstreamScene;

TEST_F(PoolTest, TheConnectionThatWasUsedLastIsTakenFirst) {
  add_idle();
  now += 1s;
  add_idle();
  EXPECT_EQ(pool.take_idle(target)->idle_since, now);
  EXPECT_EQ(pool.take_idle(target)->idle_since, now - 1s);
  EXPECT_EQ(pool.take_idle(target), nullptr);
}

TEST_F(PoolTest, AConnectionIsKeptUntilTheIdleTimeoutAndNoLonger) {
  add_idle();
  now += limits.pool_idle_timeout - 1ms;
  EXPECT_EQ(pool.standby(target).idle_for, limits.pool_idle_timeout - 1ms);
  now += 1ms;
  EXPECT_EQ(pool.take_idle(target), nullptr);
  EXPECT_EQ(meters.connections, 0);
}

TEST_F(PoolTest, OneByteOrACloseEndsAnIdleConnectionThoughTheLoopHasNotHeardOfIt) {
  TcpSocket& chatty = add_idle();
  TcpSocket& closing = add_idle();
  say(chatty, "H");
  hang_up(closing);
  EXPECT_EQ(pool.take_idle(target), nullptr);
  EXPECT_EQ(meters.connections, 0);
}

TEST_F(PoolTest, AReplyIsNoticedAfterTheLastRequestsDeadlineHasPassed) {
  TcpSocket& peer = add_idle();
  Connection connection = pool.take_idle(target);
  Socket& socket = connection->stream.socket();
  pool.put(std::move(connection));
  socket.expire();
  loop.poll();
  say(peer, "HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n");
  EXPECT_EQ(pool.take_idle(target), nullptr);
}

TEST_F(PoolTest, AConnectionThatWasLostCondemnsThoseThatLayIdleThen) {
  add_idle();
  origin->lost_connection_at = now;
  now += 1ms;
  add_idle();
  EXPECT_NE(pool.take_idle(target), nullptr);
  EXPECT_EQ(pool.take_idle(target), nullptr);
}

TEST_F(PoolTest, AnotherOriginAtTheSameAddressGetsNoneOfItsConnections) {
  add_idle();
  const OriginPtr other = make_origin(origin->url, "");
  EXPECT_EQ(pool.take_idle({other, limits, 1s}), nullptr);
  EXPECT_EQ(meters.idle_connections, 1);
  pool.keep({other}, 1h);
  EXPECT_EQ(meters.connections, 0);
}

}  // namespace
}  // namespace bridge
