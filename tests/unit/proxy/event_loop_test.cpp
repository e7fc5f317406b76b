#include "proxy/io/event_loop.hpp"

#include <gmock/gmock.h>

#include "proxy/io/alarm.hpp"
#include "proxy/io/latch.hpp"

namespace bridge {
namespace {

class EventLoopTest : public testing::Test {
 public:
  std::vector<std::string> errors;
  EventLoop loop{[this](std::string_view what) { errors.emplace_back(what); }};
};

Task<> throw_soon(std::exception_ptr error) {
  co_await yield();
  std::rethrow_exception(error);
}

Task<> hold_until_cancelled(std::shared_ptr<int> /*held*/) { co_await until_cancelled(); }

TEST_F(EventLoopTest, ATaskThatThrowsEndsAloneAndIsReported) {
  loop.spawn(throw_soon(std::make_exception_ptr(std::runtime_error("broken"))));
  loop.spawn(throw_soon(std::make_exception_ptr(std::logic_error("wrong"))));
  while (errors.size() < 2) loop.run_one();
  EXPECT_THAT(errors, testing::UnorderedElementsAre("broken", "wrong"));
}

TEST_F(EventLoopTest, ARaceEndsOnlyWhenItsLoserHasEnded) {
  const auto held = std::make_shared<int>();
  loop.run_until_done(race(hold_until_cancelled(held), yield()));
  EXPECT_EQ(held.use_count(), 1);
}

TEST_F(EventLoopTest, ARaceThrowsWhatItsWinnerThrewAndNotTheLosersCancellation) {
  const auto forever = [] { return sleep_for(std::chrono::hours(1)); };
  EXPECT_NO_THROW(loop.run_until_done(race(forever(), yield())));
  EXPECT_THROW(loop.run_until_done(
                   race(forever(), throw_soon(std::make_exception_ptr(std::logic_error("wrong"))))),
               std::logic_error);
}

TEST_F(EventLoopTest, CancellingARaceCancelsBothOfItsTasks) {
  const auto held = std::make_shared<int>();
  loop.run_until_done(race(race(hold_until_cancelled(held), hold_until_cancelled(held)), yield()));
  EXPECT_EQ(held.use_count(), 1);
}

Task<int> twice(int number) { co_return 2 * number; }

Task<> add_doubles(int count, std::int64_t& sum) {
  for (int i = 0; i < count; ++i) sum += co_await twice(1);
}

TEST_F(EventLoopTest, ATaskStartsWhenAwaitedAndCallsThatNeverWaitTakeNoStack) {
  std::int64_t sum = 0;
  Task<> adding = add_doubles(200'000, sum);
  EXPECT_EQ(sum, 0);
  loop.run_until_done(std::move(adding));
  EXPECT_EQ(sum, 400'000);
}

Task<> count_waits(int& waits) {
  for (;; ++waits) co_await until_cancelled();
}

TEST_F(EventLoopTest, ACancelledTaskGetsNoFurtherThanItsNextAwait) {
  int waits = 0;
  loop.run_until_done(race(count_waits(waits), yield()));
  EXPECT_EQ(waits, 1);
}

TEST_F(EventLoopTest, EndingDestroysTheTasksThatWait) {
  const auto held = std::make_shared<int>();
  loop.spawn(race(hold_until_cancelled(held), hold_until_cancelled(held)));
  loop.poll();
  EXPECT_EQ(held.use_count(), 3);
  loop.end();
  EXPECT_EQ(held.use_count(), 1);
}

TEST_F(EventLoopTest, ALatchOpensFromAnotherThreadOrNotAtAllIfItHasGone) {
  auto latch = std::make_shared<Latch>(loop.get_executor());
  const auto open = opener_of(latch);
  std::jthread other(open);
  loop.run_until_done(latch->wait_until(Instant::max()));
  EXPECT_TRUE(latch->is_open());
  other.join();
  latch.reset();
  open();
  EXPECT_GE(loop.poll(), 1U);
}

TEST_F(EventLoopTest, AnAlarmRingsAtTheTimeThatWasSetLast) {
  for (const Duration first : {Duration(1), Duration(3'600'000)}) {
    std::optional<Instant> rang;
    Alarm alarm(loop.get_executor(), [&] { rang = steady_now(); });
    alarm.set(steady_now() + first);
    const Instant due = steady_now() + Duration(20);
    alarm.set(due);
    while (!rang) loop.run_one();
    EXPECT_GE(*rang, due);
  }
}

TEST_F(EventLoopTest, AnAlarmThatIsDestroyedWhenAlreadyDueDoesNotRing) {
  int rings = 0;
  std::array<std::optional<Alarm>, 2> alarms;
  for (std::size_t i = 0; i < alarms.size(); ++i) {
    alarms.at(i)
        .emplace(loop.get_executor(),
                 [&, i] {
                   ++rings;
                   alarms.at(1 - i).reset();
                 })
        .set(steady_now());
  }
  loop.run_until_done(sleep_for(Duration(5)));
  EXPECT_EQ(rings, 1);
}

}  // namespace
}  // namespace bridge
