// Bounds how many connections to one server are being opened at once.
//
// Left to open one each, a burst of requests spends the worker on handshakes until all time out.
// Here each takes, in order of arrival, a turn to connect or a connection that has come free.
#pragma once

#include <list>

#include "proxy/io/latch.hpp"
#include "proxy/upstream/connection.hpp"

namespace bridge {

class ConnectQueue {
 public:
  // One request's place in the queue, and then its turn, for as long as it lives.
  class Place {
   public:
    // `reusable` is the origin whose used connections will do. Null asks for a new one.
    Place(ConnectQueue& queue, EventLoop& loop, const Origin* reusable);
    Place(const Place&) = delete;
    Place& operator=(const Place&) = delete;
    ~Place();

    // Afterwards it has a turn, or a connection, or the deadline has passed.
    Latch::Wait wait_until(Instant deadline) { return called_.wait_until(deadline); }
    [[nodiscard]] bool has_turn() const { return has_turn_; }
    Connection take_connection() { return std::move(connection_); }

   private:
    friend class ConnectQueue;

    ConnectQueue& queue_;
    const Origin* reusable_;
    std::list<Place*>::iterator position_;
    Latch called_;
    Connection connection_;
    bool has_turn_ = false;
  };

  // Gives the connection back if the request that is next cannot use it.
  Connection offer(Connection connection);
  [[nodiscard]] bool is_busy() const { return turns_ > 0; }

 private:
  static constexpr int max_turns = 64;

  Place& call_next();
  void give_turn();

  std::list<Place*> waiting_;
  int turns_ = 0;
};

}  // namespace bridge
