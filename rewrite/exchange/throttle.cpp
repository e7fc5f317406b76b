#include "rewrite/exchange/throttle.hpp"

#include <boost/container_hash/hash.hpp>

namespace bridge {
namespace {

constexpr std::size_t slots_per_key = 8;

TokenBuckets::Instant refill_time(const Rate& rate) {
  return TokenBuckets::Instant(rate.period) / rate.count;
}

}  // namespace

std::optional<Limit> limit_for(const Call& call) {
  const ThrottleScope scope = call.policy.throttle.applies_to;
  if (scope == ThrottleScope::none) return std::nullopt;
  if (scope == ThrottleScope::credentialed && !call.notes.secret_added) return std::nullopt;
  if (call.subject.purpose == Purpose::send_code) return Limit::starts;
  if (call.subject.purpose == Purpose::login) return Limit::failures;
  return std::nullopt;
}

BucketKey subscriber_of(const Address& address, const ThrottlePolicy& policy) {
  // A NAT64 gateway puts the whole IPv4 internet behind this prefix (RFC 6052).
  constexpr Address::Bytes translated{0, 0x64, 0xFF, 0x9B};
  const bool whole = address.is_v4() || address.prefix(96).bytes() == translated;
  return (whole ? address : address.prefix(policy.ipv6_prefix)).bytes();
}

// The key's slot, or else the nearby slot with the fullest bucket, so that a flood of new keys does
// not reset a throttled one.
std::size_t TokenBuckets::slot_for(const BucketKey& key) const {
  std::size_t hash = seed_;
  for (const auto byte : key) boost::hash_combine(hash, byte);
  const std::size_t first = hash % (capacity / slots_per_key) * slots_per_key;
  std::size_t cheapest = first;
  for (std::size_t slot = first; slot < first + slots_per_key; ++slot) {
    if (buckets_[slot].owner == key) return slot;
    if (buckets_[slot].full_at < buckets_[cheapest].full_at) cheapest = slot;
  }
  return cheapest;
}

TokenBuckets::Instant TokenBuckets::time_to_fill(const BucketKey& key, Instant now) const {
  if (buckets_.empty()) return {};
  const Bucket& bucket = buckets_[slot_for(key)];
  return bucket.owner == key ? std::max(bucket.full_at - now, Instant(0)) : Instant(0);
}

unsigned TokenBuckets::tokens(const BucketKey& key, const Rate& rate, Instant now) const {
  const Instant each = refill_time(rate);
  return static_cast<unsigned>(std::max((each * rate.count) - time_to_fill(key, now), Instant(0)) /
                               each);
}

Duration TokenBuckets::wait(const BucketKey& key, const Rate& rate, Instant now) const {
  const Instant to_next = time_to_fill(key, now) - (refill_time(rate) * (rate.count - 1));
  return std::chrono::ceil<Duration>(std::max(to_next, Instant(0)));
}

void TokenBuckets::charge(const BucketKey& key, const Rate& rate, Instant now) {
  buckets_.resize(capacity);
  Bucket& bucket = buckets_[slot_for(key)];
  if (bucket.owner != key) bucket = {key, now};
  bucket.full_at = std::max(bucket.full_at, now) + refill_time(rate);
}

void TokenBuckets::refund(const BucketKey& key, const Rate& rate) {
  if (buckets_.empty()) return;
  Bucket& bucket = buckets_[slot_for(key)];
  if (bucket.owner == key) bucket.full_at -= refill_time(rate);
}

}  // namespace bridge
