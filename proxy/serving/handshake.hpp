// What comes before a connection's first request: a PROXY header, then the TLS handshake.
#pragma once

#include "proxy/io/stream.hpp"
#include "proxy/serving/proxy_protocol.hpp"
#include "proxy/serving/snapshot.hpp"
#include "proxy/telemetry/telemetry.hpp"

namespace bridge {

struct Peer {
  Address address;
  // A trusted proxy that sent no PROXY header. It may ask for the health path, and nothing else.
  bool unannounced = false;
};

// Waits until the input is known to start with a header, or not to. Consumes nothing.
Task<ProxyHeader> peek_proxy_header(Stream& stream);

// Gives the peer's true address, or nothing if the connection must be dropped.
Task<std::optional<Peer>> accept_handshake(Stream& stream, Address from, SnapshotPtr snapshot,
                                           Telemetry& telemetry);

}  // namespace bridge
