// One loop's connections to the tenant: made on demand, and kept alive between requests.
#pragma once

#include <deque>
#include <functional>
#include <map>

#include "proxy/io/event_loop.hpp"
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
  using Clock = std::function<Instant()>;

  Pool(EventLoop& loop, UpstreamMeters& meters, ConnectHooks hooks = {}, Clock clock = steady_now);

  [[nodiscard]] Instant now() const { return clock_(); }

  // Keeps connections to these origins alone, for this long. Applies to those already idle too.
  void keep(std::vector<OriginPtr> origins, Duration idle_timeout);
  // Gives their descriptors back.
  void close_idle();

  // Null if no connection to the origin is idle, and by the kernel's word open and quiet.
  Connection take_idle(const Target& target);
  // Whichever comes first: a new connection, or one that another request has finished with.
  Task<Connected> connect(const Target& target, Instant deadline, Reuse reuse);
  void put(Connection connection);

  // Looks without taking, and drops what is no longer usable.
  Standby standby(const Target& target);
  // Whether a connection that has been idle for longer than `age` is still open.
  bool has_outlived(const Target& target, Duration age);
  [[nodiscard]] bool is_connecting(const Origin& origin) const;
  // Counts the exchanges under way.
  Gauge& exchanges() { return exchanges_; }

  Connector& connector() { return connector_; }
  UpstreamMeters& meters() { return meters_; }

 private:
  using Idle = std::deque<Connection>;
  using Place = ConnectQueue::Place;

  Task<> try_to_open(const std::shared_ptr<Place>& place, const Target& target, Instant deadline);
  Task<> open_for(std::weak_ptr<Place> asker, ConnectQueue::Turn turn, OriginPtr origin,
                  Limits limits, Instant deadline);
  bool is_trusted(const UpstreamConnection& connection, const Limits& limits, Instant now);
  [[nodiscard]] bool is_kept(const UpstreamConnection& connection) const;
  Idle::iterator find_usable(const Target& target, Standby& found);
  Idle::iterator close(const Idle::iterator& connection);
  void close_expired();

  EventLoop& loop_;
  UpstreamMeters& meters_;
  Clock clock_;
  Connector connector_;
  // By authority, so that a server that hangs holds up no other.
  std::map<std::string, ConnectQueue> queues_;
  // The most recently used last, so that a surplus goes unused and expires.
  Idle idle_;
  // None means any.
  std::vector<OriginPtr> kept_origins_;
  Duration idle_timeout_ = Limits().pool_idle_timeout;
  Gauge exchanges_{};
  Alarm sweep_;
};

}  // namespace bridge
