// Asio's socket with one deadline, and calls that do not wait, on which OpenSSL can work directly.
//
// Nothing is read unless somebody waits or watches. So input that nobody expects stays with the
// kernel, where `read_now` is sure to find it.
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

  // Neither waits. `receive` gives what a wait, `watch` or `read_now` has brought.
  Transfer receive(std::span<char> into);
  Transfer send(std::string_view bytes);
  // `receive` has neither bytes to give nor their end.
  [[nodiscard]] bool is_quiet() const { return inbox_->is_empty(); }
  // Asks the kernel for input, unless a read is under way.
  void read_now();
  // Keeps a small read under way, so that a close is heard when it comes.
  void watch();

  // `need` is `wants_read`, `wants_write`, or `failed` to wait for a reset.
  // Gives false if the deadline has passed. Only one task at a time may wait to read.
  auto until(Io need) {
    const auto start = [this, need](auto handler) { wait(need, Waiter(std::move(handler))); };
    return asio::async_initiate<const asio::deferred_t, void(bool)>(start, asio::deferred);
  }
  void set_deadline(Instant deadline) {
    inbox_->expired = false;
    silence_ = {};
    deadline_.set(deadline);
  }
  // A deadline that moves on with every byte sent or received.
  void allow_silence(Duration silence) {
    set_deadline(steady_now() + silence);
    silence_ = silence;
  }
  // Ends every wait, as the deadline would.
  void expire();

  PeerState peer();
  // Of a peer that has finished: how long after the input that was read by `read_at` it did so.
  Instant::duration finished_after(Instant read_at);
  // The kernel still holds bytes that the peer has not acknowledged.
  bool is_sending();
  [[nodiscard]] std::uint64_t bytes_sent() const { return bytes_sent_; }

  void stop_sending();
  void reset_on_close();

 private:
  using Waiter = asio::any_completion_handler<void(bool)>;

  // Shared with the read's handler, which may outlive the socket.
  struct Inbox {
    [[nodiscard]] bool is_empty() const { return unread.empty() && end == Io::ok; }
    void take(const ErrorCode& error, std::size_t size);
    void wake_reader();

    std::vector<char> space;
    // The task that waits for this read. In an `optional`, since Boost 1.81 cannot assign one.
    std::optional<Waiter> reader{};
    std::string_view unread{};
    Instant heard_at{};
    Io end = Io::ok;
    bool is_reading = false;
    bool expired = false;
  };

  class ReadHandler;

  void note_progress();
  void wait(Io need, Waiter waiter);

  TcpSocket socket_;
  std::shared_ptr<Inbox> inbox_;
  Alarm deadline_;
  Duration silence_{};
  std::uint64_t bytes_sent_ = 0;
};

}  // namespace bridge
