#include "proxy/io/socket.hpp"

#include <netinet/tcp.h>
#include <poll.h>
#include <sys/ioctl.h>

#include <algorithm>
#include <boost/asio/bind_cancellation_slot.hpp>
#include <boost/asio/post.hpp>

namespace bridge {

Socket::Socket(TcpSocket opened, std::size_t read_ahead)
    : socket_(std::move(opened)),
      inbox_(std::make_shared<Inbox>(Inbox{std::vector<char>(read_ahead)})),
      deadline_(socket_.get_executor(), [this] { expire(); }) {
  socket_.non_blocking(true);
}

Task<ErrorCode> Socket::connect(Tcp::endpoint to) {
  const auto [error] = co_await socket_.async_connect(to, no_throw);
  co_return error == asio::error::operation_aborted || inbox_->expired ? asio::error::timed_out
                                                                       : error;
}

void Socket::Inbox::take(const ErrorCode& error, std::size_t size) {
  if (error == asio::error::operation_aborted || error == asio::error::would_block) return;
  unread = {space.data(), size};
  heard_at = steady_now();
  if (error) end = error == asio::error::eof ? Io::closed : Io::failed;
}

void Socket::Inbox::wake_reader() {
  if (!reader) return;
  Waiter waiting = std::move(*reader);
  reader.reset();
  waiting(!expired);
}

class Socket::ReadHandler {
 public:
  explicit ReadHandler(std::shared_ptr<Inbox> inbox) : inbox_(std::move(inbox)) {}
  ReadHandler(ReadHandler&&) = default;
  // A loop that ends destroys its handlers unrun. The reader must go too: it owns the socket.
  ~ReadHandler() {
    if (inbox_) inbox_->reader.reset();
  }

  void operator()(const ErrorCode& error, std::size_t size) {
    const std::shared_ptr<Inbox> inbox = std::move(inbox_);
    inbox->is_reading = false;
    inbox->take(error, size);
    inbox->wake_reader();
  }

 private:
  std::shared_ptr<Inbox> inbox_;
};

void Socket::watch() {
  if (inbox_->is_reading || !is_quiet()) return;
  socket_.async_read_some(asio::buffer(inbox_->space), ReadHandler(inbox_));
  inbox_->is_reading = true;
}

void Socket::read_now() {
  if (inbox_->is_reading || !is_quiet()) return;
  ErrorCode error;
  const std::size_t size = socket_.read_some(asio::buffer(inbox_->space), error);
  inbox_->take(error, size);
}

void Socket::note_progress() {
  if (silence_ > Duration(0)) deadline_.set(steady_now() + silence_);
}

Transfer Socket::receive(std::span<char> into) {
  Inbox& inbox = *inbox_;
  const bool was_full = inbox.unread.size() == inbox.space.size();
  std::size_t size = inbox.unread.copy(into.data(), into.size());
  inbox.unread.remove_prefix(size);
  if (was_full && size < into.size()) {
    ErrorCode error;
    size += socket_.read_some(asio::buffer(into.data(), into.size()) + size, error);
    inbox.take(error, 0);
  }
  if (size == 0) return {inbox.end == Io::ok ? Io::wants_read : inbox.end};
  note_progress();
  return {Io::ok, size};
}

Transfer Socket::send(std::string_view bytes) {
  ErrorCode error;
  const std::size_t size = socket_.write_some(asio::buffer(bytes), error);
  bytes_sent_ += size;
  if (size > 0) note_progress();
  if (!error) return {Io::ok, size};
  return {error == asio::error::would_block ? Io::wants_write : Io::failed};
}

// A task that is cancelled meanwhile learns of it at its next `co_await`.
void Socket::wait(Io need, Waiter waiter) {
  auto slot = waiter.get_cancellation_slot();
  if (need == Io::wants_read && !inbox_->expired) watch();
  if (need == Io::wants_read && inbox_->is_reading && !inbox_->expired) {
    inbox_->reader.emplace(std::move(waiter));
    // Cancelling this leaves the read under way.
    const auto cancel = [this](asio::cancellation_type /*type*/) {
      asio::post(socket_.get_executor(), [inbox = inbox_] { inbox->wake_reader(); });
    };
    if (slot.is_connected()) slot.assign(cancel);
    return;
  }
  auto done = [inbox = inbox_, waiter = std::move(waiter)](const ErrorCode& error = {}) mutable {
    waiter(!inbox->expired && (!error || error == asio::error::operation_aborted));
  };
  if (need == Io::wants_read || inbox_->expired) {
    asio::post(socket_.get_executor(), std::move(done));
  } else {
    socket_.async_wait(need == Io::wants_write ? TcpSocket::wait_write : TcpSocket::wait_error,
                       asio::bind_cancellation_slot(slot, std::move(done)));
  }
}

void Socket::expire() {
  inbox_->expired = true;
  socket_.cancel();
}

// Asio cannot say whether the end of the input, or a reset, lies behind what is unread.
PeerState Socket::peer() {
  if (inbox_->is_reading) return {};
  pollfd state{socket_.native_handle(), POLLRDHUP, 0};
  poll(&state, 1, 0);
  return {.finished = state.revents != 0, .broken = (state.revents & (POLLHUP | POLLERR)) != 0};
}

// A busy worker reads the request and the close late, so its own times can be too late. The
// kernel's can be too: they are those of the last data, which may be TLS's close_notify, and of the
// last packet, which may be an ACK. Neither is ever too early, so use the earlier.
Instant::duration Socket::finished_after(Instant read_at) {
  tcp_info kernel{};
  socklen_t size = sizeof(kernel);
  getsockopt(socket_.native_handle(), IPPROTO_TCP, TCP_INFO, &kernel, &size);
  const Instant now = steady_now();
  const bool spoke_last = kernel.tcpi_last_data_recv <= kernel.tcpi_last_data_sent;
  if (spoke_last) read_at = std::min(read_at, now - Duration(kernel.tcpi_last_data_recv));
  const Instant heard_at = is_quiet() ? now : inbox_->heard_at;
  return std::min(heard_at, now - Duration(kernel.tcpi_last_ack_recv)) - read_at;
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
