#include "proxy/serving/throttle.hpp"

#include <random>

#include "rewrite/exchange/replies.hpp"

namespace bridge {
namespace {

AddressBuckets::Instant now() {
  return std::chrono::floor<AddressBuckets::Instant>(steady_now().time_since_epoch());
}

}  // namespace

Throttle::Throttle(Meters& meters)
    : meters_(meters), starts_(std::random_device()()), failures_(std::random_device()()) {}

std::optional<Answer> Throttle::admit(const Call& call) {
  const auto limit = limit_for(call);
  if (!limit) return std::nullopt;
  const bool is_start = *limit == Limit::starts;
  const Rate& rate = is_start ? call.policy.throttle.starts : call.policy.throttle.failures;
  AddressBuckets& buckets = is_start ? starts_ : failures_;

  const std::scoped_lock lock(mutex_);
  const Duration wait = buckets.wait(call.caller.end_user, rate, now());
  if (wait > Duration(0)) {
    meters_.throttled.count(is_start ? "starts" : "failures");
    return too_many_requests(wait);
  }
  if (is_start) buckets.charge(call.caller.end_user, rate, now());
  return std::nullopt;
}

void Throttle::settle(const Call& call, Outcome outcome) {
  if (outcome != Outcome::wrong_credentials || limit_for(call) != Limit::failures) return;
  const std::scoped_lock lock(mutex_);
  failures_.charge(call.caller.end_user, call.policy.throttle.failures, now());
}

}  // namespace bridge
