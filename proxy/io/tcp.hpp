// Listening, accepting, and opening a socket to connect with.
#pragma once

#include <optional>
#include <tl/expected.hpp>

#include "config/url.hpp"
#include "proxy/io/socket.hpp"

namespace bridge {

Tcp::endpoint endpoint_of(const SocketAddress& from);
SocketAddress address_of(const Tcp::endpoint& from);

tl::expected<TcpSocket, ErrorCode> open_socket(const Executor& executor, const Tcp& protocol);

struct Accepted {
  TcpSocket socket;
  Address peer;
};

class Listener {
 public:
  // Throws std::system_error, naming the address.
  Listener(const Executor& executor, const SocketAddress& address);

  // With the port that the system chose, if the one asked for was 0.
  [[nodiscard]] SocketAddress address() const { return address_of(acceptor_.local_endpoint()); }

  // The connection belongs to the loop of `owner`.
  Task<Accepted> accept(Executor owner);
  // Nothing if no connection is waiting, or none can be taken now.
  std::optional<Accepted> accept_waiting(const Executor& owner);
  void close() { acceptor_.close(); }

 private:
  asio::basic_socket_acceptor<Tcp, Executor> acceptor_;
};

}  // namespace bridge
