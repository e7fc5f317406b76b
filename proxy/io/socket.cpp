#include "proxy/io/socket.hpp"

#include <poll.h>
#include <sys/ioctl.h>

namespace bridge {

Socket::Socket(TcpSocket opened)
    : socket_(std::move(opened)), deadline_(socket_.get_executor(), [this] { expire(); }) {
  socket_.non_blocking(true);
}

Task<ErrorCode> Socket::connect(Tcp::endpoint to) {
  const auto [error] = co_await socket_.async_connect(to, no_throw);
  co_return error == asio::error::operation_aborted || expired_ ? asio::error::timed_out : error;
}

Transfer Socket::receive(std::span<char> into) {
  if (!std::exchange(may_receive_, false)) return {Io::wants_read};
  ErrorCode error;
  const std::size_t size = socket_.read_some(asio::buffer(into.data(), into.size()), error);
  if (!error) return {Io::ok, size};
  if (error == asio::error::would_block) return {Io::wants_read};
  return {error == asio::error::eof ? Io::closed : Io::failed};
}

Transfer Socket::send(std::string_view bytes) {
  ErrorCode error;
  const std::size_t size = socket_.write_some(asio::buffer(bytes), error);
  bytes_sent_ += size;
  if (!error) return {Io::ok, size};
  return {error == asio::error::would_block ? Io::wants_write : Io::failed};
}

Task<bool> Socket::until(Io need) {
  if (expired_) co_return false;
  auto event = TcpSocket::wait_error;
  if (need == Io::wants_read) event = TcpSocket::wait_read;
  if (need == Io::wants_write) event = TcpSocket::wait_write;
  const auto [error] = co_await socket_.async_wait(event, no_throw);
  may_receive_ |= need == Io::wants_read;
  // A task that was cancelled learns of it at its next `co_await`.
  co_return !expired_ && (!error || error == asio::error::operation_aborted);
}

void Socket::expire() {
  expired_ = true;
  socket_.cancel();
}

// Asio can say whether there is input, but not whether the end of it has arrived too.
PeerState Socket::peer() {
  pollfd state{socket_.native_handle(), POLLIN | POLLRDHUP, 0};
  poll(&state, 1, 0);
  const auto has = [&](int events) { return (state.revents & events) != 0; };
  may_receive_ |= has(POLLIN);
  return {has(POLLIN), has(POLLRDHUP | POLLHUP | POLLERR), has(POLLHUP | POLLERR)};
}

bool Socket::is_sending() {
  int queued = 0;
  return ioctl(socket_.native_handle(), TIOCOUTQ, &queued) == 0 && queued > 0;
}

void Socket::stop_sending() {
  ErrorCode already_reset;
  socket_.shutdown(TcpSocket::shutdown_send, already_reset);
}

// Asio's own option would be undone by its destructor, which refuses to linger.
void Socket::reset_on_close() {
  const linger at_once{1, 0};
  setsockopt(socket_.native_handle(), SOL_SOCKET, SO_LINGER, &at_once, sizeof(at_once));
}

}  // namespace bridge
