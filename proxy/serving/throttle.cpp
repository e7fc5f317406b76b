#include "proxy/serving/throttle.hpp"

#include <openssl/hmac.h>
#include <openssl/rand.h>

#include <algorithm>
#include <random>

#include "rewrite/exchange/recipients.hpp"
#include "rewrite/exchange/replies.hpp"

namespace bridge {
namespace {

TokenBuckets::Instant bucket_time() {
  return std::chrono::floor<TokenBuckets::Instant>(steady_now().time_since_epoch());
}

}  // namespace

Throttle::Throttle(Meters& meters)
    : meters_(meters),
      starts_(std::random_device()()),
      recipients_(std::random_device()()),
      failures_(std::random_device()()) {
  if (RAND_bytes(hash_key_.data(), static_cast<int>(hash_key_.size())) != 1)
    throw std::runtime_error("the system gives no random numbers");
}

// Keyed, since there are few enough phone numbers to try them all against a plain hash.
BucketKey Throttle::hash_of(std::string_view recipient) const {
  std::array<unsigned char, EVP_MAX_MD_SIZE> digest{};
  HMAC(EVP_sha256(), hash_key_.data(), static_cast<int>(hash_key_.size()),
       reinterpret_cast<const unsigned char*>(recipient.data()), recipient.size(), digest.data(),
       nullptr);
  BucketKey key{};
  std::copy_n(digest.begin(), key.size(), key.begin());
  return key;
}

// A start that one limit refuses costs nothing under the other.
std::optional<Answer> Throttle::admit_start(const Call& call,
                                            const std::vector<BucketKey>& recipients) {
  const ThrottlePolicy& policy = call.policy.throttle;
  const BucketKey address = subscriber_of(call.caller.end_user, policy);
  const std::scoped_lock lock(mutex_);
  const auto now = bucket_time();
  if (const Duration wait = starts_.wait(address, policy.starts, now); wait > Duration(0)) {
    meters_.throttled.count("starts");
    return too_many_requests(wait);
  }
  for (const BucketKey& recipient : recipients) {
    const Duration wait = recipients_.wait(recipient, policy.starts_per_recipient, now);
    if (wait == Duration(0)) continue;
    meters_.throttled.count("recipients");
    Answer answer = too_many_requests(wait);
    answer.reply.body =
        error_body("too_many_requests", "Too many codes were sent to this recipient.");
    return answer;
  }
  starts_.charge(address, policy.starts, now);
  for (const BucketKey& recipient : recipients)
    recipients_.charge(recipient, policy.starts_per_recipient, now);
  return std::nullopt;
}

void Throttle::advance(const BucketKey& address, const Rate& rate) {
  Line& line = lines_[address];
  const unsigned left = failures_.tokens(address, rate, bucket_time());
  while (!line.waiting.empty() && (left == 0 || line.at_tenant < left)) {
    Admission& next = *line.waiting.front();
    line.waiting.pop_front();
    next.state_ = left == 0 ? Admission::State::refused : Admission::State::admitted;
    if (left > 0) ++line.at_tenant;
    if (next.wake_) next.wake_();
  }
  if (line.at_tenant == 0 && line.waiting.empty()) lines_.erase(address);
}

// True if the login must wait.
bool Admission::join_line() {
  address_ = subscriber_of(call_.caller.end_user, call_.policy.throttle);
  auto& waiting = throttle_.lines_[address_].waiting;
  place_ = waiting.insert(waiting.end(), this);
  joined_ = true;
  throttle_.advance(address_, call_.policy.throttle.failures);
  return state_ == State::waiting;
}

std::optional<Answer> Admission::end_wait() {
  const std::scoped_lock lock(throttle_.mutex_);
  if (state_ == State::admitted) return std::nullopt;
  if (std::exchange(state_, State::refused) == State::waiting)
    throttle_.lines_[address_].waiting.erase(place_);
  throttle_.meters_.throttled.count("failures");
  const Duration wait =
      throttle_.failures_.wait(address_, call_.policy.throttle.failures, bucket_time());
  return too_many_requests(std::max(wait, Duration(1)));
}

std::optional<Answer> Admission::ask_to_send_code() {
  std::vector<BucketKey> recipients;
  for (const auto& recipient : recipients_of(call_))
    recipients.push_back(throttle_.hash_of(recipient));
  auto refused = throttle_.admit_start(call_, recipients);
  if (!refused) charged_recipients_ = std::move(recipients);
  return refused;
}

void Admission::refund_all_but(const std::vector<BucketKey>& reached) {
  const std::scoped_lock lock(throttle_.mutex_);
  for (const BucketKey& recipient : std::exchange(charged_recipients_, {})) {
    if (std::ranges::find(reached, recipient) == reached.end())
      throttle_.recipients_.refund(recipient, call_.policy.throttle.starts_per_recipient);
  }
}

void Admission::note_nothing_sent() {
  if (!charged_recipients_.empty()) refund_all_but({});
}

void Admission::note_reply(const Reply& reply) {
  if (charged_recipients_.size() < 2) return;
  std::vector<BucketKey> reached;
  for (const auto& recipient : recipients_named_in(reply))
    reached.push_back(throttle_.hash_of(recipient));
  if (std::ranges::find_first_of(reached, charged_recipients_) != reached.end())
    refund_all_but(reached);
}

Task<std::optional<Answer>> Admission::ask(Duration patience) {
  if (limit_for(call_) == Limit::starts) co_return ask_to_send_code();
  const Executor executor = co_await asio::this_coro::executor;
  std::shared_ptr<Latch> called;
  {
    const std::scoped_lock lock(throttle_.mutex_);
    if (join_line()) {
      called = std::make_shared<Latch>(executor);
      wake_ = opener_of(called);
    }
  }
  if (called) co_await called->wait_until(steady_now() + patience);
  co_return end_wait();
}

void Admission::settle(Outcome outcome) {
  if (!std::exchange(joined_, false)) return;
  const Rate& rate = call_.policy.throttle.failures;
  const std::scoped_lock lock(throttle_.mutex_);
  if (state_ == State::refused) return;
  Throttle::Line& line = throttle_.lines_[address_];
  if (state_ == State::waiting) {
    line.waiting.erase(place_);
  } else {
    --line.at_tenant;
  }
  if (outcome == Outcome::wrong_credentials)
    throttle_.failures_.charge(address_, rate, bucket_time());
  throttle_.advance(address_, rate);
}

}  // namespace bridge
