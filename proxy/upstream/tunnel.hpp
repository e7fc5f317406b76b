// Asks an egress proxy for a tunnel to the origin, with CONNECT.
#pragma once

#include "proxy/io/stream.hpp"
#include "proxy/upstream/origin.hpp"

namespace bridge {

struct TunnelReply {
  enum class State : std::uint8_t { incomplete, invalid, complete };

  State state = State::incomplete;
  unsigned status = 0;
  // Of its head, and of any interim replies before it.
  std::size_t size = 0;
};

TunnelReply parse_tunnel_reply(std::string_view input);

// Until the socket's deadline. Gives the cause of a failure, for the operator; else empty.
Task<std::string> open_tunnel(Stream& stream, const EgressProxy& proxy, const Url& origin);

}  // namespace bridge
