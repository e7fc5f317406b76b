#include "proxy/upstream/warmer.hpp"

namespace bridge {
namespace {

using namespace std::chrono_literals;

// How soon a close by the other side is noticed.
constexpr Duration look_every = 250ms;
// However short the timeouts are.
constexpr Duration least_between_attempts = 100ms;
// A connection that is closed sooner than this counts as one that failed.
constexpr Duration least_useful_life = 750ms;

}  // namespace

void Warmer::back_off(Instant now) {
  constexpr unsigned most_doublings = 5;
  next_attempt_ = now + (1s * (1U << std::min(failures_++, most_doublings)));
}

void Warmer::note_closed(Duration idle_for, Instant now) {
  if (idle_for < least_useful_life) {
    back_off(now);
    return;
  }
  peer_patience_ = idle_for - look_every;
  peer_patience_until_ = now + 5min;
}

// Early enough that the new connection is open while the old one still is.
Duration Warmer::renewal_age(const Limits& limits, Instant now) const {
  Duration life = limits.pool_idle_timeout;
  if (now < peer_patience_until_) life = std::min(life, peer_patience_);
  return life - std::clamp(2 * connect_time_, life / 5, life / 2);
}

// A request under way is about to leave its connection in the pool, unless it is a slow one.
bool Warmer::leaves_it_to_requests(const Target& target) {
  constexpr unsigned most_busy_looks = 8;
  if (pool_.is_connecting(*target.origin)) return true;
  return pool_.exchanges() > 0 && ++busy_looks_ <= most_busy_looks;
}

Task<Duration> Warmer::tend(const Target& target) {
  const Instant now = pool_.now();
  const auto [idle_for, closed_after] = pool_.standby(target);
  if (closed_after && !idle_for) note_closed(*closed_after, now);
  // What closed them may have been a restart rather than a rule.
  if (now < peer_patience_until_ &&
      pool_.has_outlived(target, (peer_patience_ * 5 / 4) + (2 * look_every))) {
    peer_patience_until_ = now;
  }
  const Duration age = renewal_age(target.limits, now);
  if (idle_for && *idle_for >= std::min(age, least_useful_life)) failures_ = 0;
  if (idle_for && *idle_for < age) {
    busy_looks_ = 0;
    co_return std::min(age - *idle_for, look_every);
  }
  if (now < next_attempt_ || leaves_it_to_requests(target)) co_return look_every;

  busy_looks_ = 0;
  Connected connected = co_await pool_.connect(target, now + target.timeout, Reuse::never);
  const Instant done = pool_.now();
  if (connected) {
    connect_time_ = std::chrono::ceil<Duration>(done - now);
    pool_.put(std::move(*connected));
  } else {
    back_off(done);
  }
  co_return least_between_attempts;
}

}  // namespace bridge
