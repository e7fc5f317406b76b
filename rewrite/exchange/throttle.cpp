#include "rewrite/exchange/throttle.hpp"

#include <boost/container_hash/hash.hpp>

namespace bridge {
namespace {

constexpr std::size_t slots_per_address = 8;

// One IPv6 subscriber has a whole /64.
Address owner_of(const Address& address) { return address.is_v4() ? address : address.prefix(64); }

AddressBuckets::Instant refill_time(const Rate& rate) {
  return AddressBuckets::Instant(rate.period) / rate.count;
}

}  // namespace

std::optional<Limit> limit_for(const Call& call) {
  using Scope = ThrottlePolicy::Scope;
  const Scope scope = call.policy.throttle.applies_to;
  if (scope == Scope::none) return std::nullopt;
  if (scope == Scope::credentialed && !call.notes.secret_added) return std::nullopt;
  if (call.subject.purpose == Purpose::send_code) return Limit::starts;
  if (call.subject.purpose == Purpose::login) return Limit::failures;
  return std::nullopt;
}

// The owner's slot; else the one nearby that owes least, so a flood does not free an offender.
std::size_t AddressBuckets::slot_for(const Address& owner) const {
  std::size_t hash = seed_;
  for (const auto byte : owner.bytes()) boost::hash_combine(hash, byte);
  const std::size_t first = hash % (capacity / slots_per_address) * slots_per_address;
  std::size_t cheapest = first;
  for (std::size_t slot = first; slot < first + slots_per_address; ++slot) {
    if (buckets_[slot].owner == owner) return slot;
    if (buckets_[slot].full_at < buckets_[cheapest].full_at) cheapest = slot;
  }
  return cheapest;
}

Duration AddressBuckets::wait(const Address& address, const Rate& rate, Instant now) const {
  if (buckets_.empty()) return {};
  const Address owner = owner_of(address);
  const Bucket& bucket = buckets_[slot_for(owner)];
  if (bucket.owner != owner) return {};
  const Instant next_token = bucket.full_at - (refill_time(rate) * (rate.count - 1));
  return std::chrono::ceil<Duration>(std::max(next_token - now, Instant(0)));
}

void AddressBuckets::charge(const Address& address, const Rate& rate, Instant now) {
  buckets_.resize(capacity);
  const Address owner = owner_of(address);
  Bucket& bucket = buckets_[slot_for(owner)];
  if (bucket.owner != owner) bucket = {owner, now};
  bucket.full_at = std::max(bucket.full_at, now) + refill_time(rate);
}

}  // namespace bridge
