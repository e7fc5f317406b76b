#include "proxy/io/tcp.hpp"

#include <netinet/tcp.h>

#include <boost/asio/ip/v6_only.hpp>
#include <system_error>

namespace bridge {
namespace {

// By default the kernel takes megabytes for a slow reader, and asks for more only when a third has
// gone. That costs memory, and makes steady progress look like silence.
template <class AnySocket>
void send_promptly(AnySocket& socket) {
  socket.set_option(Tcp::no_delay(true));
  const int most_unsent = 32 * 1024;
  setsockopt(socket.native_handle(), IPPROTO_TCP, TCP_NOTSENT_LOWAT, &most_unsent,
             sizeof(most_unsent));
}

}  // namespace

Tcp::endpoint endpoint_of(const SocketAddress& from) {
  const asio::ip::address_v6 mapped(from.address.bytes());
  if (!from.address.is_v4()) return {mapped, from.port};
  return {asio::ip::make_address_v4(asio::ip::v4_mapped, mapped), from.port};
}

SocketAddress address_of(const Tcp::endpoint& from) {
  const auto address = from.address();
  return {address.is_v4() ? Address::from_bytes(address.to_v4().to_bytes())
                          : Address::from_bytes(address.to_v6().to_bytes()),
          from.port()};
}

tl::expected<TcpSocket, ErrorCode> open_socket(const Executor& executor, const Tcp& protocol) {
  TcpSocket socket(executor);
  ErrorCode error;
  socket.open(protocol, error);
  if (error) return tl::unexpected(error);
  send_promptly(socket);
  return socket;
}

Listener::Listener(const Executor& executor, const SocketAddress& address) : acceptor_(executor) {
  Tcp::endpoint local = endpoint_of(address);
  ErrorCode error;
  acceptor_.open(local.protocol(), error);
  // "[::]" means every address, on a kernel without IPv6 too.
  if (error == asio::error::address_family_not_supported && address.address == Address()) {
    local = {Tcp::v4(), address.port};
  }
  try {
    if (error) acceptor_.open(local.protocol());
    // Accepted sockets inherit this.
    send_promptly(acceptor_);
    acceptor_.set_option(TcpSocket::reuse_address(true));
    if (local.address().is_v6()) acceptor_.set_option(asio::ip::v6_only(false));
    acceptor_.non_blocking(true);
    acceptor_.bind(local);
    acceptor_.listen();
  } catch (const boost::system::system_error& failure) {
    throw std::system_error(failure.code().value(), std::generic_category(),
                            "cannot listen on " + address.to_string());
  }
}

Task<Accepted> Listener::accept(Executor owner) {
  for (;;) {
    TcpSocket socket(owner);
    Tcp::endpoint peer;
    const auto [error] = co_await acceptor_.async_accept(socket, peer, no_throw);
    if (!error) co_return Accepted{std::move(socket), address_of(peer).address};
    // Out of descriptors or memory. The connection stays queued, so trying at once would spin.
    co_await sleep_for(Duration(20));
  }
}

std::optional<Accepted> Listener::accept_waiting(const Executor& owner) {
  TcpSocket socket(owner);
  Tcp::endpoint peer;
  ErrorCode error;
  acceptor_.accept(socket, peer, error);
  if (error) return std::nullopt;
  return Accepted{std::move(socket), address_of(peer).address};
}

}  // namespace bridge
