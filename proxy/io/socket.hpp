// Asio's socket with one deadline. It waits first and reads afterwards, so it needs no buffer
// while it is idle, and OpenSSL can work on it directly.
#pragma once

#include <boost/asio/ip/tcp.hpp>
#include <span>
#include <string_view>

#include "proxy/io/alarm.hpp"
#include "proxy/io/transfer.hpp"

namespace bridge {

using Tcp = asio::ip::tcp;
using TcpSocket = asio::basic_stream_socket<Tcp, Executor>;

// What the kernel knows of a connection's other end.
struct PeerState {
  bool has_written = false;
  // It has stopped sending. It may still be listening.
  bool finished = false;
  bool broken = false;
};

class Socket {
 public:
  // `opened` is open. It need not be connected.
  explicit Socket(TcpSocket opened);

  Task<ErrorCode> connect(Tcp::endpoint to);

  // Neither waits. A second `receive` needs a wait first, so no peer keeps the loop to itself.
  Transfer receive(std::span<char> into);
  Transfer send(std::string_view bytes);
  [[nodiscard]] bool may_receive() const { return may_receive_; }

  // `need` is `wants_read`, `wants_write`, or `failed` to wait for a reset.
  // Gives false if the deadline has passed.
  Task<bool> until(Io need);
  void set_deadline(Instant deadline) {
    expired_ = false;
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
  TcpSocket socket_;
  Alarm deadline_;
  std::uint64_t bytes_sent_ = 0;
  bool may_receive_ = true;
  bool expired_ = false;
};

}  // namespace bridge
