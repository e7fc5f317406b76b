// The places a config names: servers to reach, and addresses to listen on.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <tl/expected.hpp>

#include "rewrite/syntax/address.hpp"

namespace bridge {

struct Url {
  // http or https, with no user, query or fragment.
  static tl::expected<Url, std::string> parse(std::string_view text);

  [[nodiscard]] bool is_loopback() const;
  [[nodiscard]] std::string origin() const;
  bool operator==(const Url&) const = default;

  bool tls = true;
  // Lower case, and without brackets.
  std::string host;
  std::uint16_t port = 443;
  // As a Host header has it.
  std::string authority;
  // Without a final slash.
  std::string path;
};

struct SocketAddress {
  // `127.0.0.1:8080`, `[::1]:8080`, `localhost:8080`, or `:8080` for every IPv4 address.
  static std::optional<SocketAddress> parse(std::string_view text);
  static SocketAddress loopback(std::uint16_t port);

  [[nodiscard]] std::string to_string() const;
  bool operator==(const SocketAddress&) const = default;

  Address address;
  std::uint16_t port = 0;
};

enum class Fragment : std::uint8_t { allowed, refused };

// Of any scheme, custom ones included.
bool is_uri(std::string_view text, Fragment fragment);

}  // namespace bridge
