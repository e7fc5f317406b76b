#include "proxy/http/inbound.hpp"

#include <fmt/core.h>

#include "rewrite/exchange/replies.hpp"

namespace bridge {
namespace {

constexpr std::string_view invitation = "HTTP/1.1 100 Continue\r\n\r\n";
// A close and a half-close look alike. But a half-close follows its request at once, and nobody
// gives up on a login this soon.
constexpr Duration time_to_half_close(100);
// A caller that has left answers the reply with a reset.
constexpr Duration time_for_reset(100);

bool has_no_body(unsigned status) { return status == 204 || status == 304; }

}  // namespace

Task<MaybeError> Inbound::read_head() {
  stream_.socket().set_deadline(steady_now() + limits_.head_timeout);
  return bridge::read_head(stream_, parser_);
}

bool Inbound::awaits_invitation() const {
  return !invited_ && !parser_.is_http_10() && request_.headers.lists("expect", "100-continue");
}

Task<MaybeError> Inbound::read_body(std::size_t limit) {
  if (parser_.framing().length > limit) co_return std::nullopt;
  const MaybeError error = take_arrived_body();
  if (error || parser_.done()) co_return error;
  stream_.socket().set_deadline(steady_now() + limits_.body_timeout);
  if (awaits_invitation()) {
    invited_ = true;
    co_await stream_.write(invitation);
  }
  co_return co_await bridge::read_body(stream_, parser_, request_.body, limit);
}

Task<CopyResult> Inbound::upload_to(Stream& upstream, Duration silence) {
  if (awaits_invitation()) co_await stream_.write(invitation);
  co_return co_await copy_body(stream_, parser_, upstream, parser_.framing(), silence);
}

Persistence Inbound::persistence() const {
  if (closing_ || !parser_.done() || !parser_.keeps_alive()) return Persistence::close;
  return parser_.is_http_10() ? Persistence::keep_alive : Persistence::implied;
}

void Inbound::watch_caller() {
  read_at_ = steady_now();
  stream_.socket().watch();
}

bool Inbound::has_gone() {
  Socket& socket = stream_.socket();
  const PeerState peer = socket.peer();
  return peer.broken || (peer.finished && socket.finished_after(read_at_) > time_to_half_close);
}

Task<bool> Inbound::is_reset_soon() {
  Socket& socket = stream_.socket();
  socket.set_deadline(steady_now() + time_for_reset);
  co_await socket.until(Io::failed);
  co_return socket.peer().broken;
}

Task<bool> Inbound::send(const Reply& reply) {
  closing_ = persistence() == Persistence::close;
  const Framing framing =
      has_no_body(reply.status) ? Framing() : Framing::of_length(reply.body.size());
  std::string out = reply_head(reply, framing, persistence());
  if (request_.method != "HEAD" && !has_no_body(reply.status)) out += reply.body;
  // Behind a TCP balancer no reset comes, so only the time of the close tells.
  const bool gone = has_gone();
  stream_.socket().allow_silence(limits_.body_timeout);
  const Io written = co_await stream_.write(out);
  aborted_ = written != Io::ok;
  if (!aborted_ && !gone && stream_.input().empty() && stream_.socket().peer().finished)
    aborted_ = co_await is_reset_soon();
  co_return !aborted_ && !gone;
}

Task<> Inbound::send_in_pieces(const Reply& reply, const Pieces& rest) {
  constexpr std::size_t batch_size = std::size_t{64} * 1024;
  const Framing framing{parser_.is_http_10() ? Framing::Kind::until_close : Framing::Kind::chunked};
  closing_ = persistence() == Persistence::close || parser_.is_http_10();
  std::string out = reply_head(reply, framing, persistence());
  std::string batch = reply.body;
  const bool has_body = request_.method != "HEAD";
  for (bool more = has_body; !aborted_ && (more || !out.empty()); out.clear()) {
    while (more && batch.size() < batch_size) {
      more = rest(batch);
      // A reader that keeps up never makes us wait, and health checks share this thread.
      co_await yield();
    }
    if (has_body) append_body(out, std::exchange(batch, {}), framing);
    if (has_body && !more) append_end_of_body(out, framing);
    stream_.socket().allow_silence(limits_.body_timeout);
    const Io written = co_await stream_.write(out);
    aborted_ = written != Io::ok;
  }
}

Task<CopyResult> Inbound::send_streamed(const Reply& reply, Stream& upstream, Parser& source,
                                        Duration silence) {
  Framing framing = source.framing();
  if (reply.status == 204 || (framing.kind != Framing::Kind::length &&
                              (request_.method == "HEAD" || reply.status == 304))) {
    framing = {};
  } else if (framing.kind != Framing::Kind::length) {
    framing.kind = parser_.is_http_10() ? Framing::Kind::until_close : Framing::Kind::chunked;
  }
  closing_ = persistence() == Persistence::close || framing.kind == Framing::Kind::until_close;

  std::string out = reply_head(reply, framing, persistence());
  append_body(out, reply.body, framing);
  if (source.done()) append_end_of_body(out, framing);
  stream_.socket().allow_silence(silence);
  const Io written = co_await stream_.write(out);

  CopyResult result;
  result.writing_failed = written != Io::ok;
  if (written == Io::ok && !source.done()) {
    result = co_await copy_body(upstream, source, stream_, framing, silence);
  }
  // A caller sees from the framing that a reply was cut short, unless the close is the framing.
  aborted_ =
      result.writing_failed || (result.reading && framing.kind == Framing::Kind::until_close);
  closing_ |= result.reading.has_value();
  co_return result;
}

Next Inbound::next() const {
  if (aborted_) return Next::abort;
  if (!closing_) return Next::another_request;
  // Even after a whole request more may come, such as a line break that was not counted.
  return Next::linger;
}

Task<bool> await_request(Stream& stream) {
  for (;;) {
    // Some clients end a body with a line break that they did not count (RFC 9112, section 2.2).
    const auto input = stream.input();
    stream.consume(std::min(input.find_first_not_of("\r\n"), input.size()));
    if (!stream.input().empty()) co_return true;
    const Io status = stream.try_fill();
    if (status == Io::ok) continue;
    if (!is_blocked(status)) co_return false;
    // A part of a TLS record takes the memory of a whole one.
    if (stream.tls() != nullptr && stream.tls()->has_input() && !stream.has_room()) co_return false;
    const bool in_time = co_await stream.socket().until(status);
    if (!in_time) co_return false;
  }
}

Task<> end_connection(Stream& stream, Next next) {
  if (next == Next::linger) {
    co_await stream.linger();
  } else if (next == Next::abort) {
    stream.socket().reset_on_close();
  } else {
    stream.finish();
  }
}

Reply refusal(HttpError error, const Limits& limits) {
  const auto refuse = [](unsigned status, std::string_view cause) {
    return own_error(status, "invalid_request", cause);
  };
  switch (error) {
    case HttpError::closed:
      return refuse(400, "the request ended before it was complete");
    case HttpError::timed_out:
      return refuse(408, "the request was not sent in time");
    case HttpError::head_too_large:
      return refuse(431,
                    fmt::format("the request's head is larger than {} bytes, or a field than {}",
                                limits.head_size, limits.field_size));
    case HttpError::too_many_headers:
      return refuse(431, fmt::format("the request has more than {} headers", limits.header_count));
    case HttpError::target_too_long:
      return refuse(414,
                    fmt::format("the request's target is longer than its head may be: {} bytes",
                                limits.head_size));
    case HttpError::ambiguous_framing:
      return refuse(400,
                    "the body's length is ambiguous: send one Content-Length, or on "
                    "HTTP/1.1 Transfer-Encoding: chunked alone");
    case HttpError::bad_host:
      return refuse(400, "the request needs exactly one valid Host header");
    case HttpError::bad_target:
      return refuse(400, "the request's target must be a path");
    case HttpError::bad_chunk:
      return refuse(400, "the body's chunk framing is broken or too long");
    case HttpError::no_memory:
      return own_error(503, "temporarily_unavailable", "the proxy is short of memory");
    case HttpError::malformed:
      break;
  }
  return refuse(400, "the request is not valid HTTP/1.1");
}

std::string_view name_of(HttpError error) {
  constexpr std::array<std::string_view, 11> names{
      "cut_short",         "too_slow",        "head_too_large", "malformed",
      "ambiguous_framing", "bad_host",        "bad_target",     "bad_chunk",
      "too_many_headers",  "target_too_long", "out_of_memory"};
  return names.at(static_cast<std::size_t>(error));
}

}  // namespace bridge
