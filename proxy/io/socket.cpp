#include "proxy/io/socket.hpp"

#include <poll.h>
#include <sys/ioctl.h>

#include <boost/asio/bind_cancellation_slot.hpp>
#include <boost/asio/post.hpp>

namespace bridge {
namespace {

Io status_of(const ErrorCode& read_error) {
  if (!read_error) return Io::ok;
  return read_error == asio::error::eof ? Io::closed : Io::failed;
}

}  // namespace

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
    inbox->unread = {inbox->space.data(), size};
    if (error != asio::error::operation_aborted) inbox->end = status_of(error);
    inbox->wake_reader();
  }

 private:
  std::shared_ptr<Inbox> inbox_;
};

void Socket::read_ahead() {
  if (inbox_->is_reading || !inbox_->unread.empty() || inbox_->end != Io::ok) return;
  socket_.async_read_some(asio::buffer(inbox_->space), ReadHandler(inbox_));
  inbox_->is_reading = true;
}

Transfer Socket::receive(std::span<char> into) {
  Inbox& inbox = *inbox_;
  const bool was_full = inbox.unread.size() == inbox.space.size();
  std::size_t size = inbox.unread.copy(into.data(), into.size());
  inbox.unread.remove_prefix(size);
  if (was_full && size < into.size()) {
    ErrorCode error;
    size += socket_.read_some(asio::buffer(into.data(), into.size()) + size, error);
    if (error != asio::error::would_block) inbox.end = status_of(error);
  }
  read_ahead();
  if (size > 0) return {Io::ok, size};
  return {inbox.end == Io::ok ? Io::wants_read : inbox.end};
}

Transfer Socket::send(std::string_view bytes) {
  ErrorCode error;
  const std::size_t size = socket_.write_some(asio::buffer(bytes), error);
  bytes_sent_ += size;
  if (!error) return {Io::ok, size};
  return {error == asio::error::would_block ? Io::wants_write : Io::failed};
}

// A task that is cancelled meanwhile learns of it at its next `co_await`.
void Socket::wait(Io need, Waiter waiter) {
  auto slot = waiter.get_cancellation_slot();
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
  if (is_quiet()) return {};
  pollfd state{socket_.native_handle(), POLLRDHUP, 0};
  poll(&state, 1, 0);
  return {.finished = state.revents != 0, .broken = (state.revents & (POLLHUP | POLLERR)) != 0};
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
