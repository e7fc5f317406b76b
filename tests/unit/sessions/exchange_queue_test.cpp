#include "proxy/sessions/exchange_queue.hpp"

#include "tests/unit/support/scene.hpp"

namespace bridge {
namespace {

constexpr Rate two_a_second{2, std::chrono::seconds(1)};
constexpr Instant queue_start{std::chrono::hours(1)};

OldRenewalPtr renewal_by(const std::string& user, const std::string& client_id = "app") {
  const auto token = hs256_token(Json::object({{"sub", user}}).dump());
  return std::make_shared<const OldRenewal>(
      OldRenewal{client_id, Secret("r"), Json::object({{"id_token", token}}).dump()});
}

// Takes one session of that user through the queue. True if that paused it.
bool ends_in(ExchangeQueue& queue, Instant& now, const std::string& user, Outcome outcome) {
  now += std::chrono::seconds(5);
  EXPECT_EQ(queue.add("name", renewal_by(user), now), "");
  auto entry = queue.take(two_a_second, now);
  return entry && queue.finish(*entry, {.reply = {}, .outcome = outcome, .reason = "denied"}, now);
}

}  // namespace

TEST(ExchangeQueue, StartsEachSessionOnceAndAtItsRate) {
  ExchangeQueue queue;
  for (const auto* const name : {"a", "a", "b"}) queue.add(name, renewal_by("ann"), queue_start);
  EXPECT_TRUE(queue.take(two_a_second, queue_start));
  EXPECT_TRUE(queue.is_running("a"));
  EXPECT_FALSE(queue.take(two_a_second, queue_start + Duration(499)));
  EXPECT_TRUE(queue.take(two_a_second, queue_start + Duration(500)));
  EXPECT_EQ(queue.next_start(), Instant::max());
}

TEST(ExchangeQueue, IsBoundedInBytesAndInExchangesAtOnce) {
  ExchangeQueue queue;
  const auto renewal = renewal_by("ann");
  std::size_t added = 0;
  while (queue.add(std::to_string(added), renewal, queue_start).empty()) ++added;
  EXPECT_EQ(added, ExchangeQueue::most_bytes / bytes_held_by(*renewal));
  std::size_t started = 0;
  for (Instant now = queue_start; queue.take(two_a_second, now); now += Duration(500)) ++started;
  EXPECT_EQ(started, ExchangeQueue::most_at_once);
}

TEST(ExchangeQueue, FiveUsersInARowPauseTheirClientAlone) {
  ExchangeQueue queue;
  Instant now = queue_start;
  for (const auto* const user : {"a", "a", "a", "a", "a", "b", "c", "d"})
    EXPECT_FALSE(ends_in(queue, now, user, Outcome::misconfigured));
  ends_in(queue, now, "e", Outcome::success);
  for (const auto* const user : {"a", "b", "c", "d"})
    EXPECT_FALSE(ends_in(queue, now, user, Outcome::misconfigured));
  EXPECT_TRUE(ends_in(queue, now, "e", Outcome::misconfigured));
  EXPECT_EQ(queue.add("name", renewal_by("f"), now), "paused");
  EXPECT_EQ(queue.pause_reason("other"), "");

  now += ExchangeQueue::pause_for;
  EXPECT_TRUE(ends_in(queue, now, "f", Outcome::misconfigured));
  queue.resume_all();
  EXPECT_EQ(queue.pause_reason("app"), "denied");
  ends_in(queue, now, "g", Outcome::success);
  EXPECT_EQ(queue.pause_reason("app"), "");
}

TEST(ExchangeQueue, TheTenantsRateHoldsItBackAndIsNoFailure) {
  ExchangeQueue queue;
  Instant now = queue_start;
  EXPECT_FALSE(ends_in(queue, now, "ann", Outcome::throttled));
  EXPECT_EQ(queue.next_start(), now + ExchangeQueue::hold_when_throttled);
}

}  // namespace bridge
