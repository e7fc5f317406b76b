// A connection's bytes, over TLS or not, with the input that has arrived and is not yet used.
#pragma once

#include <functional>
#include <memory>
#include <string>

#include "proxy/io/socket.hpp"
#include "proxy/io/tls.hpp"

namespace bridge {

class Stream {
 public:
  // The default holds a usual request, and is what an idle caller costs.
  explicit Stream(TcpSocket socket, std::size_t read_ahead = 1024)
      : socket_(std::move(socket), read_ahead) {}

  Socket& socket() { return socket_; }
  [[nodiscard]] const TlsSession* tls() const { return tls_.get(); }

  // An empty `server_name` makes this end the server.
  Task<Io> start_tls(const TlsContext& context, const std::string& server_name,
                     TlsTicket ticket = nullptr);

  [[nodiscard]] std::string_view input() const { return std::string_view(input_).substr(used_); }
  void consume(std::size_t size);

  // Both add to the input. `fill` waits until there is something to add.
  Io try_fill();
  Task<Io> fill();
  // While `has_room` says no, a wait for the rest of a message ends with `no_memory`.
  void fill_only_while(std::function<bool()> has_room) { has_room_ = std::move(has_room); }
  [[nodiscard]] bool has_room() const { return !has_room_ || has_room_(); }
  // Asks the kernel: true if the peer has not closed, and has sent nothing that is still unread.
  bool is_open_and_quiet();

  Task<Io> write(std::string_view bytes);

  // Tells a TLS peer that what it has received is complete.
  void finish();
  // Discards input for a moment: closing on unread bytes would reset, and lose our last reply.
  Task<> linger();

 private:
  Socket socket_;
  std::unique_ptr<TlsSession> tls_;
  std::function<bool()> has_room_;
  std::string input_;
  std::size_t used_ = 0;
};

}  // namespace bridge
