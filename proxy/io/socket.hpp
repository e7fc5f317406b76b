// Asio's socket with one deadline, and calls that do not wait, on which OpenSSL can work directly.
//
// One small read is always under way. So the socket knows that its peer has closed, with no system
// call, while the peer is not expected to speak: a caller that waits, or an idle tenant.
#pragma once

#include <boost/asio/any_completion_handler.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <span>
#include <string_view>
#include <vector>

#include "proxy/io/alarm.hpp"
#include "proxy/io/transfer.hpp"

namespace bridge {

using Tcp = asio::ip::tcp;
using TcpSocket = asio::basic_stream_socket<Tcp, Executor>;

// What the kernel knows of a connection's other end.
struct PeerState {
  // It has stopped sending. It may still be listening.
  bool finished = false;
  bool broken = false;
};

class Socket {
 public:
  // `opened` need not be connected. A message up to `read_ahead` bytes long takes one read.
  Socket(TcpSocket opened, std::size_t read_ahead);

  Task<ErrorCode> connect(Tcp::endpoint to);

  // Neither waits.
  Transfer receive(std::span<char> into);
  Transfer send(std::string_view bytes);
  // Nothing has come since the last `receive`, as far as the loop has heard.
  [[nodiscard]] bool is_quiet() const { return inbox_->is_reading; }

  // `need` is `wants_read`, `wants_write`, or `failed` to wait for a reset.
  // Gives false if the deadline has passed. Only one task at a time may wait to read.
  auto until(Io need) {
    const auto start = [this, need](auto handler) { wait(need, Waiter(std::move(handler))); };
    return asio::async_initiate<const asio::deferred_t, void(bool)>(start, asio::deferred);
  }
  void set_deadline(Instant deadline) {
    inbox_->expired = false;
    deadline_.set(deadline);
  }
  // Ends every wait, as the deadline would.
  void expire();

  PeerState peer();
  // The kernel still holds bytes that the peer has not acknowledged.
  bool is_sending();
  [[nodiscard]] std::uint64_t bytes_sent() const { return bytes_sent_; }

  void stop_sending();
  void reset_on_close();

 private:
  using Waiter = asio::any_completion_handler<void(bool)>;

  // Shared with the read's handler, which may outlive the socket.
  struct Inbox {
    void wake_reader();

    std::vector<char> space;
    // The task that waits for this read. In an `optional`, since Boost 1.81 cannot assign one.
    std::optional<Waiter> reader{};
    std::string_view unread{};
    Io end = Io::ok;
    bool is_reading = false;
    bool expired = false;
  };

  class ReadHandler;

  void read_ahead();
  void wait(Io need, Waiter waiter);

  TcpSocket socket_;
  std::shared_ptr<Inbox> inbox_;
  Alarm deadline_;
  std::uint64_t bytes_sent_ = 0;
};

}  // namespace bridge
