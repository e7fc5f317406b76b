// Listening, accepting and connecting.
#pragma once

#include <optional>
#include <string>
#include <tl/expected.hpp>

#include "config/url.hpp"
#include "proxy/io/socket.hpp"

namespace bridge {

struct Accepted {
  Descriptor descriptor;
  Address peer;
};

class Listener {
 public:
  // Throws std::system_error, naming the address.
  Listener(EventLoop& loop, const SocketAddress& address);

  // With the port that the system chose, if the one asked for was 0.
  [[nodiscard]] SocketAddress address() const;

  Task<Accepted> accept();
  // Nothing if no connection is waiting, or none can be taken now.
  std::optional<Accepted> accept_waiting();

 private:
  EventLoop& loop_;
  Socket socket_;
};

// The connection is still being made. The error is an errno.
tl::expected<Descriptor, int> start_connecting(const SocketAddress& address);

// Gives zero, or an errno.
Task<int> finish_connecting(Socket& socket);

}  // namespace bridge
