#include "proxy/io/tcp.hpp"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/socket.h>

#include <cstring>
#include <system_error>

#include "proxy/io/latch.hpp"

namespace bridge {
namespace {

struct NativeAddress {
  NativeAddress() = default;
  explicit NativeAddress(const SocketAddress& from) {
    const auto& bytes = from.address.bytes();
    if (from.address.is_v4()) {
      v4() = {AF_INET, htons(from.port), {}, {}};
      std::memcpy(&v4().sin_addr, &bytes[12], 4);
      size = sizeof(sockaddr_in);
    } else {
      storage = {AF_INET6, htons(from.port), 0, {}, 0};
      std::memcpy(&storage.sin6_addr, bytes.data(), bytes.size());
    }
  }

  SocketAddress portable() {
    if (storage.sin6_family == AF_INET6) {
      return {Address::from_bytes(storage.sin6_addr.s6_addr), ntohs(storage.sin6_port)};
    }
    return {Address::from_bytes({reinterpret_cast<const std::uint8_t*>(&v4().sin_addr), 4}),
            ntohs(v4().sin_port)};
  }

  sockaddr* generic() { return reinterpret_cast<sockaddr*>(&storage); }
  sockaddr_in& v4() { return *reinterpret_cast<sockaddr_in*>(&storage); }

  sockaddr_in6 storage{};
  socklen_t size = sizeof(storage);
};

void set_option(const Descriptor& socket, int level, int name, int value) {
  setsockopt(socket.number(), level, name, &value, sizeof(value));
}

// Accepted sockets inherit TCP_NODELAY from their listener.
Descriptor open_socket(const Address& address) {
  Descriptor opened(
      socket(address.is_v4() ? AF_INET : AF_INET6, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
  if (opened) set_option(opened, IPPROTO_TCP, TCP_NODELAY, 1);
  return opened;
}

Descriptor listen_on(const SocketAddress& address) {
  Descriptor socket = open_socket(address.address);
  NativeAddress native(address);
  if (socket) set_option(socket, SOL_SOCKET, SO_REUSEADDR, 1);
  if (socket && !address.address.is_v4()) set_option(socket, IPPROTO_IPV6, IPV6_V6ONLY, 0);
  if (!socket || bind(socket.number(), native.generic(), native.size) != 0 ||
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
  NativeAddress native;
  getsockname(socket_.descriptor(), native.generic(), &native.size);
  return native.portable();
}

std::optional<Accepted> Listener::accept_waiting() {
  NativeAddress peer;
  Descriptor accepted(
      accept4(socket_.descriptor(), peer.generic(), &peer.size, SOCK_NONBLOCK | SOCK_CLOEXEC));
  if (accepted) return Accepted{std::move(accepted), peer.portable().address};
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
  Descriptor socket = open_socket(address.address);
  NativeAddress native(address);
  if (!socket ||
      (connect(socket.number(), native.generic(), native.size) != 0 && errno != EINPROGRESS)) {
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
