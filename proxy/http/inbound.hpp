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

  Task<MaybeError> read_head();
  // Stops, without an error, at a body longer than `limit`.
  Task<MaybeError> read_body(std::size_t limit);
  // Reads what has already arrived, so that a small request goes out in one write.
  MaybeError take_arrived_body() { return take_body(stream_, parser_, request_.body); }
  // Copies what those two have left.
  Task<CopyResult> upload_to(Stream& upstream, Duration silence);

  // Call it once the request has been read, as far as it will be before it is acted on.
  void watch_caller();
  // It has reset the connection, or closed it while it waited. One that stopped sending together
  // with its request is still listening.
  bool has_gone();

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
  Task<bool> is_reset_soon();

  Stream& stream_;
  const Limits& limits_;
  Request request_;
  Parser parser_;
  Instant read_at_ = steady_now();
  bool invited_ = false;
  bool closing_ = false;
  bool aborted_ = false;
};

// Waits, until the socket's deadline, for the first byte of a request.
Task<bool> await_request(Stream& stream);

Task<> end_connection(Stream& stream, Next next);

// The reply to a request that could not be read.
Reply refusal(HttpError error, const Limits& limits);

std::string_view name_of(HttpError error);

}  // namespace bridge
