#include "proxy/upstream/exchange.hpp"

#include <boost/asio/post.hpp>

#include "proxy/http/wire.hpp"
#include "rewrite/exchange/grant.hpp"

namespace bridge {
namespace {

bool is_idempotent(std::string_view method) {
  constexpr std::array<std::string_view, 5> methods{"GET", "HEAD", "OPTIONS", "PUT", "DELETE"};
  return is_one_of(method, methods);
}

Framing framing_of(const Request& request) {
  const bool expects_body =
      request.method == "POST" || request.method == "PUT" || request.method == "PATCH";
  return request.body.empty() && !expects_body ? Framing()
                                               : Framing::of_length(request.body.size());
}

}  // namespace

void Exchange::load(const Request& request, Framing framing, Repeat repeat) {
  is_head_ = request.method == "HEAD";
  is_grant_ = request.target == token_path;
  may_repeat_ =
      repeat == Repeat::if_idempotent && is_idempotent(request.method) && request.body.empty();
  request_ = request_bytes(request, target_.origin->url.authority, framing);
  if (!target_.base_path.empty()) request_.insert(request.method.size() + 1, target_.base_path);
}

Task<bool> Exchange::begin(const Request& request, Framing framing) {
  load(request, framing, Repeat::never);
  return write_request();
}

Task<bool> Exchange::send(const Request& request, Repeat repeat) {
  load(request, framing_of(request), repeat);
  return send_loaded();
}

Task<TenantResult> Exchange::fetch(const Request& request, Repeat repeat) {
  load(request, framing_of(request), repeat);
  return fetch_loaded();
}

Task<bool> Exchange::write_request() {
  const Instant deadline = started_ + target_.timeout;
  // The loop first reports what it has heard of the caller.
  co_await asio::post(asio::deferred);
  for (;;) {
    connection_ = reuse_ == Reuse::allowed ? pool_.take_idle(target_) : nullptr;
    if (!connection_) {
      auto connected = co_await pool_.connect(target_, deadline, reuse_);
      if (!connected) {
        error_ = connected.error().error;
        detail_ = connected.error().detail;
        co_return false;
      }
      connection_ = std::move(*connected);
    }
    // The pool has just looked at a connection that waited there. From here to the write,
    // nothing may wait.
    if (!connection_->has_waited && !stream().is_open_and_quiet() && !stream().input().empty()) {
      error_ = UpstreamError::bad_reply;
      detail_ = "it came before any request";
      co_return false;
    }
    abandoned_ = caller_ != nullptr && caller_->has_gone();
    if (abandoned_) {
      pool_.put(std::move(connection_));
      co_return false;
    }
    Socket& socket = stream().socket();
    socket.set_deadline(deadline);
    const auto sent_before = socket.bytes_sent();
    const Io status = co_await stream().write(request_);
    written_whole_ = status == Io::ok;
    // After a write that failed part-way, the tenant may have answered: reading will tell.
    if (socket.bytes_sent() != sent_before || !connection_->has_waited) break;
    ++pool_.meters().retries;
  }
  written_ = true;
  if (!may_repeat_) std::string().swap(request_);
  co_return true;
}

// Of two replies on a connection that was used before, the first may be another caller's.
bool Exchange::is_one_of_two() {
  if (!parser().done() || !connection_->has_served) return false;
  stream().try_fill();
  return stream().input().find("HTTP/") != std::string_view::npos;
}

Task<bool> Exchange::read_reply_head() {
  constexpr int max_interim_replies = 16;
  for (int seen = 0; seen <= max_interim_replies; ++seen) {
    if (parser_) reply_ = {};
    parser_ = std::make_unique<Parser>(reply_, target_.limits, is_head_);
    MaybeError error = co_await read_head(stream(), *parser_);
    if (!error && reply_.status >= 200) error = take_body(stream(), *parser_, reply_.body);
    if (!error && reply_.status >= 200 && is_one_of_two()) error = HttpError::malformed;
    if (error) fail(*error);
    if (error || reply_.status >= 200) co_return !error;
    // Upgrade is never passed on, so nobody asked to switch protocols.
    if (reply_.status == 101) break;
  }
  fail(HttpError::malformed);
  co_return false;
}

Task<bool> Exchange::send_loaded() {
  for (;;) {
    const bool begun = co_await write_request();
    if (!begun) co_return false;
    const bool answered = co_await read_reply_head();
    if (answered) co_return true;
    if (!connection_->has_waited || reply_.status != 0 || !stream().input().empty())
      co_return false;
    target_.origin->lost_connection_at = pool_.now();
    if (error_ != UpstreamError::closed || !may_repeat_) co_return false;
    ++pool_.meters().retries;
    reuse_ = Reuse::never;
    error_.reset();
  }
}

Task<TenantResult> Exchange::fetch_loaded() {
  const bool answered = co_await send_loaded();
  if (abandoned_) co_return tl::unexpected(UpstreamError::closed);
  const std::size_t limit = target_.limits.reply_size;
  if (answered && !parser().done() && parser().framing().length <= limit) {
    const MaybeError error = co_await read_body(stream(), parser(), reply_.body, limit);
    if (error || is_one_of_two()) fail(error.value_or(HttpError::malformed));
  }
  if (!error_ && (!parser().done() || reply_.body.size() > limit))
    error_ = UpstreamError::too_large;
  finish(true);
  if (error_) co_return tl::unexpected(*error_);
  co_return std::move(reply_);
}

void Exchange::fail(HttpError error) {
  error_ = UpstreamError::bad_reply;
  if (error == HttpError::closed) error_ = UpstreamError::closed;
  if (error == HttpError::timed_out) error_ = UpstreamError::timeout;
  if (error == HttpError::head_too_large || error == HttpError::too_many_headers)
    error_ = UpstreamError::too_large;
}

// Each endpoint has its own bucket at the tenant; the one that logins draw on is reported.
void Exchange::note_rate_limit() {
  UpstreamMeters& meters = pool_.meters();
  for (const Field field : reply_.headers) {
    const bool remaining = equals_any_case(field.name, "x-ratelimit-remaining");
    if (!remaining && !equals_any_case(field.name, "x-ratelimit-limit")) continue;
    if (const auto count = parse_number<std::uint32_t>(field.value)) {
      (remaining ? meters.rate_limit_remaining : meters.rate_limit)
          .store(*count, std::memory_order_relaxed);
    }
  }
}

void Exchange::finish(bool request_complete) {
  UpstreamMeters& meters = pool_.meters();
  meters.duration.observe(pool_.now() - started_);
  if (error_) {
    ++meters.errors.at(static_cast<std::size_t>(*error_));
    // An address that takes connections and answers on none must not stay the first choice.
    if (connection_ && !connection_->has_served && reply_.status == 0)
      pool_.connector().demote(*connection_);
    return;
  }
  meters.replies.count(reply_.status);
  if (is_grant_) note_rate_limit();
  // A server has sent its ticket by the time of its first reply.
  if (!std::exchange(connection_->has_served, true)) pool_.connector().keep_ticket(*connection_);
  // Whatever is left of either message would be taken for a part of the next caller's.
  const bool promised_a_body =
      reply_.status == 204 &&
      (parser().framing().length > 0 || parser().framing().kind == Framing::Kind::chunked);
  if (request_complete && written_whole_ && parser().done() && parser().keeps_alive() &&
      !promised_a_body && stream().input().empty()) {
    pool_.put(std::move(connection_));
  }
}

}  // namespace bridge
