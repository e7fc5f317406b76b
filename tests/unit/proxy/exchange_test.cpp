#include "proxy/upstream/exchange.hpp"

#include <gmock/gmock.h>

#include <array>
#include <tuple>
#include <vector>

#include "proxy/serving/snapshot.hpp"
#include "tests/unit/proxy/upstream_scene.hpp"

namespace bridge {
namespace {

std::string reply_with(std::string_view body) {
  return "HTTP/1.1 200 OK\r\nContent-Length: " + std::to_string(body.size()) + "\r\n\r\n" +
         std::string(body);
}

class ExchangeTest : public UpstreamScene {
 public:
  ExchangeTest() { loop.spawn(accept_all()); }

  // The body of the reply, or the name of the fault. The tenant answers each request that it gets
  // with the next of `answers`, and hangs up for an empty one.
  std::string ask(std::deque<std::string> answers, const Request& request = {"POST", "/", {}, "a"},
                  Repeat repeat = Repeat::if_idempotent) {
    script = std::move(answers);
    Exchange exchange(pool, target);
    const TenantResult result = result_of(exchange.fetch(request, repeat));
    return result ? result->body : std::string(name_of(result.error()));
  }

  Task<> accept_all() {
    for (;;) {
      Accepted accepted = co_await listener.accept(loop.get_executor());
      loop.spawn(answer_on(peers.emplace_back(std::move(accepted.socket))));
    }
  }

  Task<> answer_on(TcpSocket& peer) {
    std::array<char, 1024> bytes{};
    for (;;) {
      const auto [error, size] = co_await peer.async_read_some(asio::buffer(bytes), no_throw);
      if (error) co_return;
      requests.emplace_back(bytes.data(), size);
      if (script.empty()) co_return;
      script.front().empty() ? hang_up(peer) : say(peer, script.front());
      script.pop_front();
    }
  }

  std::deque<std::string> script;
  std::vector<std::string> requests;
};

TEST_F(ExchangeTest, AConnectionServesOneRequestAfterAnother) {
  EXPECT_EQ(ask({reply_with("first")}), "first");
  EXPECT_EQ(ask({"HTTP/1.1 103 Early Hints\r\n\r\n" + reply_with("second")}), "second");
  EXPECT_EQ(meters.connections_opened, 1U);
}

TEST_F(ExchangeTest, AReplyOnAnIdleConnectionReachesNobody) {
  EXPECT_EQ(ask({reply_with("first")}), "first");
  say(peers.front(), reply_with("first"));
  EXPECT_EQ(ask({reply_with("second")}), "second");
  EXPECT_EQ(requests.size(), 2U);
}

TEST_F(ExchangeTest, OfTwoRepliesOnAUsedConnectionNeitherIsBelieved) {
  EXPECT_EQ(ask({reply_with("first")}), "first");
  EXPECT_EQ(ask({reply_with("first") + reply_with("second")}), "bad_reply");
  EXPECT_EQ(meters.connections, 0);
}

TEST_F(ExchangeTest, AConnectionWithAnythingLeftOnItOrStillToComeIsNotKept) {
  for (const std::string& answer :
       {reply_with("") + "\r\n", reply_with("") + reply_with("again"),
        std::string("HTTP/1.1 204 No Content\r\nContent-Length: 5\r\n\r\n"),
        std::string("HTTP/1.1 200 OK\r\nContent-Length: 0\r\nConnection: close\r\n\r\n")}) {
    EXPECT_EQ(ask({answer}), "") << answer;
    EXPECT_EQ(meters.connections, 0) << answer;
  }
}

TEST_F(ExchangeTest, AGrantThatWasWrittenIsNeverSentAgain) {
  ask({reply_with("")});
  EXPECT_EQ(ask({"", reply_with("again")}), "closed");
  EXPECT_EQ(requests.size(), 2U);
}

TEST_F(ExchangeTest, AGetIsSentAgainOnceAndOnlyIfItSpendsNothing) {
  const Request get{"GET", "/", {}, {}};
  for (const auto& [repeat, second, expected] :
       {std::tuple(Repeat::if_idempotent, reply_with("again"), "again"),
        std::tuple(Repeat::if_idempotent, std::string(), "closed"),
        std::tuple(Repeat::never, reply_with("again"), "closed")}) {
    now += Duration(1);
    ask({reply_with("")});
    EXPECT_EQ(ask({"", second, reply_with("third")}, get, repeat), expected);
  }
}

TEST_F(ExchangeTest, AConnectionWhoseReplyIsLateIsNotKept) {
  pool.keep({}, std::chrono::hours(2));
  ask({reply_with("")});
  now = steady_now() - target.timeout;
  EXPECT_EQ(ask({}), "timeout");
  EXPECT_EQ(meters.connections, 0);
}

TEST_F(ExchangeTest, FacebookIsAskedUnderItsVersionAndWithinItsOwnLimits) {
  Settings settings;
  settings.upstream.url = origin->url;
  settings.upstream.facebook_url = Url::parse(origin->url.origin() + "/v23.0").value();
  const SnapshotPtr snapshot = make_snapshot(settings);
  const Target facebook = snapshot->target(Destination::facebook);
  EXPECT_EQ(facebook.timeout, std::chrono::seconds(5));
  EXPECT_EQ(make_snapshot(settings, snapshot.get())->facebook, facebook.origin);

  script = {"HTTP/1.1 200 OK\r\nContent-Length: 65537\r\n\r\n"};
  Exchange exchange(pool, facebook);
  const Request request{"GET", "/debug_token?a=b", {}, {}};
  EXPECT_EQ(result_of(exchange.fetch(request, Repeat::never)).error(), UpstreamError::too_large);
  EXPECT_THAT(requests.at(0), testing::StartsWith("GET /v23.0/debug_token?a=b HTTP/1.1\r\nHost: " +
                                                  origin->url.authority + "\r\n"));
}

}  // namespace
}  // namespace bridge
