// Puts back the per-address limits that an added secret lifts, in fixed memory.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "rewrite/model/call.hpp"

namespace bridge {

enum class Limit : std::uint8_t { starts, failures };

// Which limit a call is under, once it is known whether it gets a secret.
std::optional<Limit> limit_for(const Call& call);

// A token bucket per address, kept as the time at which the bucket will be full again.
// `now` is any steady clock's reading.
class AddressBuckets {
 public:
  using Instant = std::chrono::microseconds;

  static constexpr std::size_t capacity = 65536;

  // The seed keeps callers from choosing addresses that crowd one slot.
  explicit AddressBuckets(std::uint64_t seed) : seed_(seed) {}

  // How long the address must wait for its next token; zero if it has one.
  [[nodiscard]] Duration wait(const Address& address, const Rate& rate, Instant now) const;
  // Takes a token, on credit if there is none: failures are known only afterwards.
  void charge(const Address& address, const Rate& rate, Instant now);

 private:
  struct Bucket {
    Address owner;
    Instant full_at{};
  };

  [[nodiscard]] std::size_t slot_for(const Address& owner) const;

  std::uint64_t seed_;
  std::vector<Bucket> buckets_;
};

}  // namespace bridge
