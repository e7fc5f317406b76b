// Parses the header of HAProxy's PROXY protocol, versions 1 and 2.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "rewrite/syntax/address.hpp"

namespace bridge {

struct ProxyHeader {
  enum class Status : std::uint8_t { incomplete, invalid, complete };

  Status status = Status::incomplete;
  std::size_t size = 0;
  // Absent for the balancer's own connections, such as health checks.
  std::optional<Address> source{};
};

ProxyHeader parse_proxy_header(std::string_view input);

}  // namespace bridge
