// The requests that wait for a connection to one server, in order of arrival.
//
// Left to open one each, a burst spends the worker on handshakes until all time out. So only some
// have a turn to connect, and every one takes a connection that comes free before its own is open.
#pragma once

#include <boost/intrusive/list.hpp>

#include "proxy/io/latch.hpp"
#include "proxy/upstream/connector.hpp"

namespace bridge {

class ConnectQueue {
  using Hook = boost::intrusive::list_member_hook<
      boost::intrusive::link_mode<boost::intrusive::auto_unlink>>;

  struct EndTurn {
    void operator()(ConnectQueue* queue) const;
  };

 public:
  // The right to open one connection.
  using Turn = std::unique_ptr<ConnectQueue, EndTurn>;

  // One request's place in the queue, for as long as it lives.
  class Place {
   public:
    // `reusable` is the origin whose used connections will do. Null asks for a new one.
    Place(ConnectQueue& queue, const Executor& executor, const Origin* reusable);

    // Null if the deadline, or a connection, came first.
    Task<Turn> turn_by(Instant deadline);
    // Until it is given a connection, or a failure.
    Task<> wait_until(Instant deadline);
    void give(Connected result);

    [[nodiscard]] bool has_connection() const { return connection_ != nullptr; }
    // It stays in the queue, in case this one proves dead.
    Connection take_connection() { return std::move(connection_); }
    [[nodiscard]] const ConnectFailure& failure() const { return failure_; }

   private:
    friend class ConnectQueue;

    ConnectQueue& queue_;
    const Origin* reusable_;
    Latch called_;
    Turn turn_;
    Connection connection_;
    ConnectFailure failure_{UpstreamError::connect, "Connection timed out"};
    Hook for_connection_;
    Hook for_turn_;
  };

  // Gives the connection back if no request can use it.
  Connection offer(Connection connection);
  [[nodiscard]] bool is_busy() const { return turns_ > 0; }
  Gauge& open_connections() { return open_connections_; }

 private:
  static constexpr int max_turns = 64;

  template <Hook Place::* hook>
  using Line = boost::intrusive::list<Place, boost::intrusive::member_hook<Place, Hook, hook>,
                                      boost::intrusive::constant_time_size<false>>;

  void give_turn();

  Line<&Place::for_connection_> for_connection_;
  Line<&Place::for_turn_> for_turn_;
  int turns_ = 0;
  Gauge open_connections_{};
};

}  // namespace bridge
