#include "proxy/upstream/warmer.hpp"

#include <gmock/gmock.h>

#include <vector>

#include "tests/unit/proxy/upstream_scene.hpp"

namespace bridge {
namespace {

using namespace std::chrono_literals;
using testing::ElementsAre;

class WarmerTest : public UpstreamScene {
 public:
  // Lets that much time pass, and gives the milliseconds at which a connection was opened.
  // The tenant closes each after `patience`.
  std::vector<Duration::rep> tend_for(Duration time, Duration patience = 1h) {
    std::vector<Duration::rep> opened;
    for (const Instant start = now; now < start + time;) {
      for (; !open.empty() && open.front().first + patience <= now; open.pop_front())
        hang_up(*open.front().second);
      const Duration pause = result_of(warmer.tend(target));
      if (meters.connections_opened > peers.size()) {
        open.emplace_back(now, &accept());
        opened.push_back(std::chrono::floor<Duration>(now - start).count());
      }
      now += pause;
    }
    return opened;
  }

  Warmer warmer{pool};
  std::deque<std::pair<Instant, TcpSocket*>> open;
};

TEST_F(WarmerTest, AConnectionIsReplacedBeforeItExpiresAndNoRequestIsSent) {
  EXPECT_THAT(tend_for(20s), ElementsAre(0, 8000, 16000));
  for (const TcpSocket& peer : peers) EXPECT_EQ(peer.available(), 0U);
}

TEST_F(WarmerTest, ATenantThatClosesSoonerIsLearntFrom) {
  pool.keep({}, limits.pool_idle_timeout = 1min);
  EXPECT_THAT(tend_for(6s, 2100ms), ElementsAre(0, 2100, 3580, 5060));
}

TEST_F(WarmerTest, WhatOneCloseTaughtIsForgottenWhenAConnectionOutlivesIt) {
  pool.keep({}, limits.pool_idle_timeout = 1min);
  tend_for(2s);
  EXPECT_THAT(tend_for(1ms, 0s), ElementsAre(0));
  EXPECT_THAT(tend_for(5s), testing::Not(testing::IsEmpty()));
  EXPECT_THAT(tend_for(30s), testing::IsEmpty());
}

TEST_F(WarmerTest, ATenantThatHangsUpAtOnceIsTriedEverMoreRarely) {
  EXPECT_THAT(tend_for(100s, 0s), ElementsAre(0, 1100, 3200, 7300, 15400, 31500, 63600, 95700));
}

TEST_F(WarmerTest, ATenantThatIsDownIsTriedEverMoreRarely) {
  int attempts = 0;
  Pool counting(loop, meters,
                {.shortage =
                     [&] {
                       ++attempts;
                       return std::string_view();
                     }},
                [this] { return now; });
  Warmer its_warmer(counting);
  listener.close();
  for (const Instant end = now + 20s; now < end;) now += result_of(its_warmer.tend(target));
  // At once, and after pauses of 1, 2, 4 and 8 seconds.
  EXPECT_EQ(attempts, 5);
}

TEST_F(WarmerTest, ARequestUnderWayIsLeftToWarmThePoolUnlessItIsSlow) {
  const GaugeHold under_way(pool.exchanges());
  EXPECT_THAT(tend_for(3s), ElementsAre(2000));
}

}  // namespace
}  // namespace bridge
