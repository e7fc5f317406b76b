// One request and its reply, on a connection that we accepted.
#pragma once

#include "proxy/http/reading.hpp"
#include "proxy/http/wire.hpp"
#include "rewrite/syntax/pieces.hpp"

namespace bridge {

// What becomes of the connection afterwards.
enum class Next : std::uint8_t { another_request, linger, abort };

class Inbound {
 public:
  Inbound(Stream& stream, const Limits& limits)
      : stream_(stream), limits_(limits), parser_(request_, limits) {}

  Task<MaybeFault> read_head();
  // Stops, without a fault, at a body longer than `limit`.
  Task<MaybeFault> read_body(std::size_t limit);
  // Reads what has already arrived, so that a small request goes out in one write.
  MaybeFault take_arrived_body() { return take_body(stream_, parser_, request_.body); }
  // Copies what those two have left.
  Task<CopyResult> upload_to(Stream& upstream, Duration silence);

  // The caller has stopped sending. It may have left, or be waiting for the reply.
  bool may_have_gone() { return stream_.socket().peer().finished; }
  // Tells which, by sending a byte of the reply ahead: one that has left answers with a reset.
  Task<bool> has_gone();

  // Gives false if the caller has gone.
  Task<bool> send(const Reply& reply);
  // The body is `reply.body`, and then all that `rest` gives.
  Task<> send_in_pieces(const Reply& reply, const Pieces& rest);
  // `reply` holds the start of a body that `source` is still parsing from `upstream`.
  Task<CopyResult> send_streamed(const Reply& reply, Stream& upstream, Parser& source,
                                 Duration silence);

  void close_afterwards() { closing_ = true; }
  [[nodiscard]] Next next() const;

  [[nodiscard]] const Request& request() const { return request_; }
  [[nodiscard]] bool is_read() const { return parser_.done(); }
  [[nodiscard]] Framing framing() const { return parser_.framing(); }

 private:
  [[nodiscard]] bool awaits_invitation() const;
  [[nodiscard]] Persistence persistence() const;
  Task<bool> is_reset_within(Duration time);
  Task<Io> write_reply(std::string_view bytes);

  Stream& stream_;
  const Limits& limits_;
  Request request_;
  Parser parser_;
  std::size_t sent_ahead_ = 0;
  bool invited_ = false;
  bool closing_ = false;
  bool aborted_ = false;
};

// Waits, until the socket's deadline, for the first byte of a request.
Task<bool> await_request(Stream& stream);

Task<> end_connection(Stream& stream, Next next);

// The reply to a request that could not be read.
Reply refusal(HttpFault fault, const Limits& limits);

std::string_view name_of(HttpFault fault);

}  // namespace bridge
