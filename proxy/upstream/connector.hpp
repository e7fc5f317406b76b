// Opens one loop's connections: DNS, each address in turn, the egress proxy's tunnel, and TLS.
#pragma once

#include <functional>
#include <tl/expected.hpp>

#include "proxy/upstream/connection.hpp"
#include "proxy/upstream/name_cache.hpp"
#include "proxy/upstream/ticket_cache.hpp"

namespace bridge {

struct ConnectFailure {
  TenantFault fault;
  // The system's or OpenSSL's words, for the operator.
  std::string detail;
};

using Connected = tl::expected<Connection, ConnectFailure>;

struct ConnectHooks {
  // Connecting is refused while this says no.
  std::function<bool()> has_descriptors{};
  // Told of the addresses that failed before another one answered.
  std::function<void(const ConnectFailure&)> on_skipped{};
};

class Connector {
 public:
  Connector(EventLoop& loop, UpstreamMeters& meters, ConnectHooks hooks)
      : loop_(loop), meters_(meters), hooks_(std::move(hooks)), names_(loop) {}

  Task<Connected> open(const Target& target, Instant deadline);

  // False once DNS has stopped giving the connection's address.
  bool is_current(const UpstreamConnection& connection, const Limits& limits, Instant now);
  // Has other addresses tried before this connection's.
  void demote(const UpstreamConnection& connection);
  // Keeps its TLS ticket, if the server has sent one.
  void keep_ticket(const UpstreamConnection& connection);

 private:
  Task<Connected> open_at(const OriginPtr& origin, Address address, Instant tcp_deadline,
                          Instant deadline);

  EventLoop& loop_;
  UpstreamMeters& meters_;
  ConnectHooks hooks_;
  NameCache names_;
  TicketCache tickets_;
};

}  // namespace bridge
