#include "proxy/io/tcp.hpp"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/socket.h>

#include <system_error>

#include "proxy/io/endpoint.hpp"
#include "proxy/io/latch.hpp"

namespace bridge {
namespace {

void set_option(const Descriptor& socket, int level, int name, int value) {
  setsockopt(socket.number(), level, name, &value, sizeof(value));
}

socklen_t size_of(const TcpEndpoint& endpoint) { return static_cast<socklen_t>(endpoint.size()); }

// Accepted sockets inherit TCP_NODELAY from their listener.
Descriptor open_socket(const TcpEndpoint& endpoint) {
  Descriptor opened(
      socket(endpoint.protocol().family(), SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
  if (opened) set_option(opened, IPPROTO_TCP, TCP_NODELAY, 1);
  return opened;
}

Descriptor listen_on(const SocketAddress& address) {
  const TcpEndpoint endpoint = endpoint_of(address);
  Descriptor socket = open_socket(endpoint);
  // "[::]" means every address, on a kernel without IPv6 too.
  if (!socket && errno == EAFNOSUPPORT && address.address == Address()) {
    return listen_on(address_of({boost::asio::ip::tcp::v4(), address.port}));
  }
  if (socket) set_option(socket, SOL_SOCKET, SO_REUSEADDR, 1);
  if (socket && !address.address.is_v4()) set_option(socket, IPPROTO_IPV6, IPV6_V6ONLY, 0);
  if (!socket || bind(socket.number(), endpoint.data(), size_of(endpoint)) != 0 ||
      listen(socket.number(), SOMAXCONN) != 0) {
    const int error = errno;
    throw std::system_error(error, std::generic_category(),
                            "cannot listen on " + address.to_string());
  }
  return socket;
}

}  // namespace

Listener::Listener(EventLoop& loop, const SocketAddress& address)
    : loop_(loop), socket_(loop, listen_on(address)) {}

SocketAddress Listener::address() const {
  TcpEndpoint local;
  auto size = static_cast<socklen_t>(local.capacity());
  getsockname(socket_.descriptor(), local.data(), &size);
  return address_of(local);
}

std::optional<Accepted> Listener::accept_waiting() {
  TcpEndpoint peer;
  auto size = static_cast<socklen_t>(peer.capacity());
  Descriptor accepted(
      accept4(socket_.descriptor(), peer.data(), &size, SOCK_NONBLOCK | SOCK_CLOEXEC));
  if (accepted) return Accepted{std::move(accepted), address_of(peer).address};
  if (errno == EAGAIN) socket_.note_blocked(Io::wants_read);
  return std::nullopt;
}

Task<Accepted> Listener::accept() {
  for (;;) {
    if (auto accepted = accept_waiting()) co_return std::move(*accepted);
    if (socket_.readable()) {
      // Out of descriptors or memory. The connection stays queued, so trying at once would spin.
      co_await sleep_for(loop_, Duration(20));
    } else {
      std::ignore = co_await socket_.until(Socket::Role::reader, Io::wants_read);
    }
  }
}

tl::expected<Descriptor, int> start_connecting(const SocketAddress& address) {
  const TcpEndpoint endpoint = endpoint_of(address);
  Descriptor socket = open_socket(endpoint);
  if (!socket ||
      (connect(socket.number(), endpoint.data(), size_of(endpoint)) != 0 && errno != EINPROGRESS)) {
    return tl::unexpected(errno);
  }
  return socket;
}

Task<int> finish_connecting(Socket& socket) {
  socket.note_blocked(Io::wants_write);
  const bool in_time = co_await socket.until(Socket::Role::writer, Io::wants_write);
  if (!in_time) co_return ETIMEDOUT;
  int error = 0;
  socklen_t size = sizeof(error);
  getsockopt(socket.descriptor(), SOL_SOCKET, SO_ERROR, &error, &size);
  co_return error;
}

}  // namespace bridge
