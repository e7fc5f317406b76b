// One loop's connections to the tenant: made on demand, and kept alive between requests.
#pragma once

#include <deque>
#include <map>

#include "proxy/upstream/connect_queue.hpp"
#include "proxy/upstream/connector.hpp"

namespace bridge {

enum class Reuse : std::uint8_t { allowed, never };

// What a pool has ready for one origin.
struct Standby {
  // How long the connection that the next request would take has been idle.
  std::optional<Duration> idle_for{};
  // How long one had been idle that the other side was found to have closed.
  std::optional<Duration> closed_after{};
};

class Pool {
 public:
  Pool(EventLoop& loop, UpstreamMeters& meters, ConnectHooks hooks = {});

  // Applies to the connections that are already idle too.
  void set_idle_timeout(Duration timeout);

  // Null if no connection to the origin is idle and still open.
  Connection take_idle(const Target& target, Instant now);
  // A new connection, or one that comes free while others are still being opened.
  Task<Connected> connect(const Target& target, Instant deadline, Reuse reuse);
  void put(Connection connection, Instant now);

  // Looks without taking, and drops what is no longer usable.
  Standby standby(const Target& target, Instant now);
  [[nodiscard]] bool is_connecting(const Origin& origin) const;
  // Counts the exchanges under way.
  Gauge& exchanges() { return exchanges_; }

  Connector& connector() { return connector_; }
  UpstreamMeters& meters() { return meters_; }

 private:
  using Idle = std::deque<Connection>;

  bool is_open_and_quiet(UpstreamConnection& connection, Instant now);
  Idle::iterator find_usable(const Target& target, Instant now, Standby& found);
  Idle::iterator close(const Idle::iterator& connection);
  void close_expired();

  EventLoop& loop_;
  UpstreamMeters& meters_;
  Connector connector_;
  // By authority, so that a server that hangs holds up no other.
  std::map<std::string, ConnectQueue> queues_;
  // The most recently used last, so that a surplus goes unused and expires.
  Idle idle_;
  Duration idle_timeout_ = Limits().pool_idle_timeout;
  Gauge exchanges_{};
  Alarm sweep_;
};

}  // namespace bridge
