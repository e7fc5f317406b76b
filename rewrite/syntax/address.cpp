#include "rewrite/syntax/address.hpp"

#include <arpa/inet.h>

#include "rewrite/syntax/text.hpp"

namespace bridge {
namespace {

constexpr std::array<std::uint8_t, 12> v4_prefix{0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0xFF, 0xFF};
constexpr unsigned v4_prefix_bits = 96;

std::optional<Address> parse_bare(std::string_view text) {
  std::array<char, INET6_ADDRSTRLEN> terminated{};
  if (text.size() >= terminated.size() || text.find('\0') != std::string_view::npos) {
    return std::nullopt;
  }
  std::ranges::copy(text, terminated.begin());
  const bool v6 = text.find(':') != std::string_view::npos;
  Address::Bytes bytes{};
  if (inet_pton(v6 ? AF_INET6 : AF_INET, terminated.data(), bytes.data()) != 1) return std::nullopt;
  return Address::from_bytes(std::span(bytes).first(v6 ? 16 : 4));
}

bool is_port(std::string_view text) { return parse_number<std::uint16_t>(text).has_value(); }

}  // namespace

std::optional<Address> Address::parse(std::string_view text) {
  text = trim(text);
  if (text.size() >= 2 && text.front() == '"' && text.back() == '"') {
    text = text.substr(1, text.size() - 2);
  }
  if (text.starts_with('[')) {
    const auto close = text.find(']');
    if (close == std::string_view::npos) return std::nullopt;
    const auto rest = text.substr(close + 1);
    if (!rest.empty() && (rest.front() != ':' || !is_port(rest.substr(1)))) return std::nullopt;
    text = text.substr(1, close - 1);
  } else if (std::ranges::count(text, ':') == 1) {
    auto port = text;
    text = take_until(port, ':');
    if (!is_port(port)) return std::nullopt;
  }
  if (text.find(':') != std::string_view::npos) {
    auto zone = text;
    text = take_until(zone, '%');
    if (!zone.empty() && !is_word(zone, "-_.")) return std::nullopt;
  }
  return parse_bare(text);
}

Address Address::from_bytes(std::span<const std::uint8_t> bytes) {
  Address address;
  std::ranges::copy(v4_prefix, address.bytes_.begin());
  std::ranges::copy_backward(bytes, address.bytes_.end());
  return address;
}

bool Address::is_v4() const {
  return std::equal(v4_prefix.begin(), v4_prefix.end(), bytes_.begin());
}

bool Address::is_loopback() const {
  constexpr Bytes v6_loopback{0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1};
  return is_v4() ? bytes_[12] == 127 : bytes_ == v6_loopback;
}

Address Address::prefix(unsigned bits) const {
  Address masked = *this;
  for (auto& byte : masked.bytes_) {
    const unsigned kept = std::min(bits, 8U);
    byte &= static_cast<std::uint8_t>(0xFF00U >> kept);
    bits -= kept;
  }
  return masked;
}

std::string Address::to_string() const {
  std::array<char, INET6_ADDRSTRLEN> text{};
  if (!is_v4()) return inet_ntop(AF_INET6, bytes_.data(), text.data(), text.size());
  // inet_ntop goes through sprintf, which shows in a profile of logins.
  char* end = text.data();
  for (const auto byte : std::span(bytes_).last(4)) {
    end = std::to_chars(end, end + 3, byte).ptr;
    *end++ = '.';
  }
  return {text.data(), end - 1};
}

std::optional<Network> Network::parse(std::string_view text) {
  const bool has_length = text.find('/') != std::string_view::npos;
  const auto written = take_until(text, '/');
  const auto address = parse_bare(written);
  const unsigned width = written.find(':') == std::string_view::npos ? 32 : 128;
  const auto length = has_length ? parse_number<unsigned>(text) : width;
  if (!address || !length || *length > width) return std::nullopt;
  Network network;
  network.bits_ = 128 - width + *length;
  network.base_ = address->prefix(network.bits_);
  return network;
}

bool Network::contains(const Address& address) const {
  return address.is_v4() == base_.is_v4() && address.prefix(bits_) == base_;
}

bool Network::is_everyone() const { return bits_ == (base_.is_v4() ? v4_prefix_bits : 0); }

bool contains(const Networks& networks, const Address& address) {
  return std::ranges::any_of(networks,
                             [&](const Network& network) { return network.contains(address); });
}

}  // namespace bridge
