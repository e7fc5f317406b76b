// Opens one loop's connections: DNS, its addresses, the egress proxy's tunnel, and TLS.
#pragma once

#include <functional>
#include <tl/expected.hpp>

#include "proxy/upstream/connection.hpp"
#include "proxy/upstream/name_cache.hpp"
#include "proxy/upstream/ticket_cache.hpp"

namespace bridge {

using Connected = tl::expected<Connection, ConnectFailure>;

struct ConnectHooks {
  // Connecting waits while this names something that is lacking.
  std::function<std::string_view()> shortage{};
  // Told of the addresses that failed before another one answered.
  std::function<void(const ConnectFailure&)> on_skipped{};
};

class Connector {
 public:
  Connector(const Executor& executor, UpstreamMeters& meters, ConnectHooks hooks)
      : executor_(executor), meters_(meters), hooks_(std::move(hooks)), names_(executor) {}

  Task<Connected> open(const Target& target, Instant deadline);

  // False once DNS has stopped giving the connection's address.
  bool is_current(const UpstreamConnection& connection, const Limits& limits, Instant now);
  // Has other addresses tried before this connection's.
  void demote(const UpstreamConnection& connection);
  // Keeps its TLS ticket, if the server has sent one.
  void keep_ticket(const UpstreamConnection& connection);

 private:
  struct Attempt {
    Address address;
    // What to say of it, if it is given up where it is now.
    std::string_view stalled = "Connection timed out";
    std::optional<Connected> result{};
  };

  // One for each address of the origin.
  struct Attempts {
    const OriginPtr& origin;
    Instant deadline;
    std::vector<Attempt> each{};
  };

  Task<> try_from(Attempts& attempts, std::size_t index);
  Task<> try_after(Attempts& attempts, std::size_t index, Latch& former_failed);
  Task<> try_one(Attempts& attempts, std::size_t index, Latch& failed);
  Task<Connected> open_at(Attempt& attempt, const OriginPtr& origin, Instant deadline);
  Connected conclude(std::vector<Attempt>& attempts, const std::string& host);
  [[nodiscard]] std::string_view shortage() const {
    return hooks_.shortage ? hooks_.shortage() : std::string_view();
  }

  Executor executor_;
  UpstreamMeters& meters_;
  ConnectHooks hooks_;
  NameCache names_;
  TicketCache tickets_;
};

}  // namespace bridge
