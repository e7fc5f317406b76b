// One loop's connections to the tenant: made on demand, and kept alive between requests.
#pragma once

#include <deque>
#include <functional>
#include <map>
#include <tl/expected.hpp>

#include "proxy/upstream/connect_queue.hpp"
#include "proxy/upstream/name_cache.hpp"
#include "proxy/upstream/ticket_cache.hpp"

namespace bridge {

struct ConnectFailure {
  TenantFault fault;
  // The system's or OpenSSL's words, for the operator.
  std::string detail;
};

enum class Reuse : std::uint8_t { allowed, never };

class Pool {
 public:
  // Connecting is refused while `has_descriptors` says no.
  Pool(EventLoop& loop, UpstreamMeters& meters, std::function<bool()> has_descriptors = {});

  // Null if no connection to the origin is idle and still open.
  Connection take_idle(const Target& target, Instant now);
  // A new connection, or one that comes free while others are still being opened.
  Task<tl::expected<Connection, ConnectFailure>> connect(const Target& target, Instant deadline,
                                                         Reuse reuse);
  void put_back(Connection connection, const Limits& limits, Instant now);

  UpstreamMeters& meters() { return meters_; }

 private:
  bool is_usable(UpstreamConnection& connection, const Limits& limits, Instant now);
  Task<tl::expected<Connection, ConnectFailure>> open(const Target& target, Instant deadline);
  Task<tl::expected<Connection, ConnectFailure>> connect_to(const OriginPtr& origin,
                                                            Address address, Instant tcp_deadline,
                                                            Instant deadline);
  void close_expired();

  EventLoop& loop_;
  UpstreamMeters& meters_;
  std::function<bool()> has_descriptors_;
  NameCache names_;
  TicketCache tickets_;
  // By authority, so that a server that hangs holds up no other.
  std::map<std::string, ConnectQueue> queues_;
  // The most recently used last, so that a surplus goes unused and expires.
  std::deque<Connection> idle_;
  Alarm sweep_;
};

}  // namespace bridge
