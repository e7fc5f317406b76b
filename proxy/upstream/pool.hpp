// One loop's connections to the tenant: made on demand, and kept alive between requests.
#pragma once

#include <deque>
#include <functional>
#include <limits>
#include <tl/expected.hpp>

#include "proxy/io/stream.hpp"
#include "proxy/telemetry/meters.hpp"
#include "proxy/upstream/name_cache.hpp"
#include "proxy/upstream/origin.hpp"
#include "proxy/upstream/ticket_cache.hpp"

namespace bridge {

struct UpstreamConnection {
  UpstreamConnection(EventLoop& loop, Descriptor descriptor, OriginPtr to, Address at, Gauge& open)
      : origin(std::move(to)), address(at), stream(loop, std::move(descriptor)), counted(open) {}

  OriginPtr origin;
  Address address;
  Stream stream;
  GaugeHold counted;
  // Set until the first reply, by which time the server has sent its ticket.
  std::optional<Instant> shook_hands;
  Instant idle_since;
  Instant idle_until;
};

using Connection = std::unique_ptr<UpstreamConnection>;

struct ConnectFailure {
  TenantFault fault;
  // The system's or OpenSSL's words, for the operator.
  std::string detail;
};

class Pool {
 public:
  // Connecting is refused while `has_descriptors` says no.
  Pool(EventLoop& loop, UpstreamMeters& meters, std::function<bool()> has_descriptors = {});

  // Null if no connection to the origin is idle and still open.
  Connection take_idle(const Target& target, Instant now);
  Task<tl::expected<Connection, ConnectFailure>> connect(const Target& target, Instant deadline);
  void put_back(Connection connection, const Limits& limits, Instant now);

  UpstreamMeters& meters() { return meters_; }

 private:
  Task<tl::expected<Connection, ConnectFailure>> connect_to(const OriginPtr& origin,
                                                            Address address, Instant tcp_deadline,
                                                            Instant deadline);
  void close_expired();

  EventLoop& loop_;
  UpstreamMeters& meters_;
  std::function<bool()> has_descriptors_;
  NameCache names_;
  TicketCache tickets_;
  // The most recently used last, so that a surplus goes unused and expires.
  std::deque<Connection> idle_;
  Alarm sweep_;
};

}  // namespace bridge
