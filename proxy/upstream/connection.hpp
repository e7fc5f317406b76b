// An open connection to the tenant, with what its pool knows of it.
#pragma once

#include "proxy/io/stream.hpp"
#include "proxy/telemetry/meters.hpp"
#include "proxy/upstream/origin.hpp"

namespace bridge {

struct UpstreamConnection {
  static constexpr std::size_t usual_reply_size = 4096;

  UpstreamConnection(TcpSocket socket, OriginPtr to, Address at, Gauge& open)
      : origin(std::move(to)),
        address(at),
        stream(std::move(socket), usual_reply_size),
        counted(open) {}

  OriginPtr origin;
  Address address;
  Stream stream;
  GaugeHold counted;
  // Among those that its queue may wait for, once it is open.
  std::optional<GaugeHold> expected_back;
  // When its handshake ended.
  Instant opened;
  Instant idle_since;
  bool has_served = false;
  // It has lain in the pool, where the other side may have closed it.
  bool has_waited = false;
};

using Connection = std::unique_ptr<UpstreamConnection>;

}  // namespace bridge
