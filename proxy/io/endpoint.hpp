// Converts between our addresses and Asio's, which know the kernel's layouts.
#pragma once

#include <boost/asio/ip/tcp.hpp>

#include "config/url.hpp"

namespace bridge {

using TcpEndpoint = boost::asio::ip::tcp::endpoint;

inline TcpEndpoint endpoint_of(const SocketAddress& from) {
  namespace ip = boost::asio::ip;
  const ip::address_v6 mapped(from.address.bytes());
  if (from.address.is_v4()) return {ip::make_address_v4(ip::v4_mapped, mapped), from.port};
  return {mapped, from.port};
}

inline SocketAddress address_of(const TcpEndpoint& from) {
  const auto address = from.address();
  return {address.is_v4() ? Address::from_bytes(address.to_v4().to_bytes())
                          : Address::from_bytes(address.to_v6().to_bytes()),
          from.port()};
}

}  // namespace bridge
