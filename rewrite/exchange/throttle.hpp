// Rate limits for calls that get a secret, since the tenant relaxes its own for those. Memory is
// fixed.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "rewrite/model/call.hpp"

namespace bridge {

enum class Limit : std::uint8_t { starts, failures };

// Which limit a call is under, once it is known whether it gets a secret.
std::optional<Limit> limit_for(const Call& call);

// Whom a bucket is for: an address, or a recipient's hash.
using BucketKey = std::array<std::uint8_t, 16>;

// One key for all the addresses of one subscriber.
BucketKey subscriber_of(const Address& address, const ThrottlePolicy& policy);

// A token bucket per key, kept as the time at which the bucket will be full again.
// `now` is any steady clock's reading.
class TokenBuckets {
 public:
  using Instant = std::chrono::microseconds;

  static constexpr std::size_t capacity = 65536;

  // The seed keeps callers from choosing keys that crowd one slot.
  explicit TokenBuckets(std::uint64_t seed) : seed_(seed) {}

  [[nodiscard]] unsigned tokens(const BucketKey& key, const Rate& rate, Instant now) const;
  // How long the key must wait for its next token; zero if it has one.
  [[nodiscard]] Duration wait(const BucketKey& key, const Rate& rate, Instant now) const;
  void charge(const BucketKey& key, const Rate& rate, Instant now);
  // Undoes one charge.
  void refund(const BucketKey& key, const Rate& rate);

 private:
  struct Bucket {
    BucketKey owner{};
    Instant full_at{};
  };

  [[nodiscard]] std::size_t slot_for(const BucketKey& key) const;
  [[nodiscard]] Instant time_to_fill(const BucketKey& key, Instant now) const;

  std::uint64_t seed_;
  std::vector<Bucket> buckets_;
};

}  // namespace bridge
