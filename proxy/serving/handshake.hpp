// What comes before a connection's first request: a PROXY header, then the TLS handshake.
#pragma once

#include "proxy/io/stream.hpp"
#include "proxy/serving/snapshot.hpp"
#include "proxy/telemetry/telemetry.hpp"

namespace bridge {

// Gives the peer's true address, or nothing if the connection must be dropped.
Task<std::optional<Address>> accept_handshake(Stream& stream, Address peer, SnapshotPtr snapshot,
                                              Telemetry& telemetry);

}  // namespace bridge
