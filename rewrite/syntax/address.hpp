// IP addresses and networks, in the spellings that balancers and operators use.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace bridge {

// IPv4 is held in its IPv6-mapped form, so both spellings of it are one address.
class Address {
 public:
  using Bytes = std::array<std::uint8_t, 16>;

  // Also takes `[v6]`, a port, a zone and quotes, and drops them.
  static std::optional<Address> parse(std::string_view text);
  // Four or sixteen bytes in network order.
  static Address from_bytes(std::span<const std::uint8_t> bytes);

  [[nodiscard]] bool is_v4() const;
  [[nodiscard]] bool is_loopback() const;
  [[nodiscard]] const Bytes& bytes() const { return bytes_; }
  // Only the first `bits` of the 128.
  [[nodiscard]] Address prefix(unsigned bits) const;
  [[nodiscard]] std::string to_string() const;

  bool operator==(const Address&) const = default;

 private:
  Bytes bytes_{};
};

class Network {
 public:
  // An address, or one with a prefix length.
  static std::optional<Network> parse(std::string_view text);

  [[nodiscard]] bool contains(const Address& address) const;
  // `0.0.0.0/0` or `::/0`.
  [[nodiscard]] bool is_everyone() const;

 private:
  Address base_;
  unsigned bits_ = 0;
};

using Networks = std::vector<Network>;

bool contains(const Networks& networks, const Address& address);

}  // namespace bridge
