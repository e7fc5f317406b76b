#include "proxy/http/parser.hpp"

#include <fmt/core.h>

#include <boost/beast/http/basic_parser.hpp>
#include <cstring>
#include <limits>

namespace bridge {
namespace {

namespace http = boost::beast::http;
using ErrorCode = boost::beast::error_code;
using Text = boost::beast::string_view;

// For a chunk's size line, and for the trailers. Beast has no limit on either.
constexpr std::size_t max_chunk_framing = std::size_t{8} * 1024;

// What a request's chunk lines may add up to, beyond that. Even chunks of one byte need only five.
constexpr std::uint64_t framing_per_byte = 8;

// A target in absolute form loses its host: no request chooses where it goes.
bool to_origin_form(Request& request) {
  std::string& target = request.target;
  if (request.method == "CONNECT") return false;
  if (target.starts_with('/') || (target == "*" && request.method == "OPTIONS")) return true;
  if (!starts_with_any_case(target, "http://") && !starts_with_any_case(target, "https://")) {
    return false;
  }
  target.erase(0, target.find_first_of("/?", target.find("://") + 3));
  if (!target.starts_with('/')) target.insert(0, 1, '/');
  return true;
}

}  // namespace

class Parser::Beast {
 public:
  Beast(const Limits& size_limits, bool request) : limits(size_limits), is_request(request) {}
  Beast(const Beast&) = delete;
  Beast& operator=(const Beast&) = delete;
  virtual ~Beast() = default;

  virtual std::size_t offer(std::string_view input, ErrorCode& error) = 0;
  virtual std::size_t offer_head(std::string_view head, ErrorCode& error) = 0;

  [[nodiscard]] bool is_mostly_framing() const {
    return is_request &&
           body_wire_size - body_size > (2 * max_chunk_framing) + (framing_per_byte * body_size);
  }

  const Limits& limits;
  bool is_request;
  std::string* body = nullptr;
  std::optional<HttpError> refusal;
  Framing framing;
  std::size_t searched = 0;
  std::uint64_t body_size = 0;
  std::uint64_t body_wire_size = 0;
  bool has_head = false;
  bool awaits_chunk_line = false;
  bool done = false;
  bool keeps_alive = false;
  bool http_10 = false;
};

namespace {

template <class Message, bool for_request = std::is_same_v<Message, Request>>
class BeastFor final : public Parser::Beast, public http::basic_parser<for_request> {
 public:
  BeastFor(Message& message, const Limits& size_limits)
      : Beast(size_limits, for_request), message_(message) {
    this->header_limit(std::numeric_limits<std::uint32_t>::max());
    this->body_limit(std::numeric_limits<std::uint64_t>::max());
  }

  std::size_t offer(std::string_view input, ErrorCode& error) override {
    return this->put(boost::asio::const_buffer(input.data(), input.size()), error);
  }

  std::size_t offer_head(std::string_view head, ErrorCode& error) override {
    message_.headers.reserve(head.size() - head.find('\n'));
    // A status line may end right after its code (RFC 9112, section 4), but Beast wants a space.
    constexpr std::size_t code_end = std::string_view("HTTP/1.1 200").size();
    if (for_request || head.size() <= code_end || head[code_end] != '\r') return offer(head, error);
    const auto taken =
        offer(fmt::format("{} {}", head.substr(0, code_end), head.substr(code_end)), error);
    return taken - std::min<std::size_t>(taken, 1);
  }

 private:
  void refuse(HttpError why, ErrorCode& error) {
    refusal = why;
    error = http::error::bad_value;
  }

  void on_request_impl(http::verb /*verb*/, Text method, Text target, int version,
                       ErrorCode& error) override {
    http_10 = version == 10;
    if constexpr (for_request) {
      message_.method = method;
      message_.target = target;
      if (!to_origin_form(message_)) refuse(HttpError::bad_target, error);
    }
  }

  void on_response_impl(int status, Text /*reason*/, int version, ErrorCode& error) override {
    http_10 = version == 10;
    if constexpr (!for_request) message_.status = static_cast<unsigned>(status);
    if (status < 100) refuse(HttpError::malformed, error);
  }

  void on_field_impl(http::field known, Text name, Text value, ErrorCode& error) override {
    // A trailer could plant a header after the checks on the head.
    if (has_head) return;
    if (++fields_ > limits.header_count) {
      refuse(HttpError::too_many_headers, error);
    } else if (name.size() + value.size() > limits.field_size) {
      refuse(HttpError::head_too_large, error);
    } else if (known == http::field::host) {
      ++hosts_;
      if (!value.empty() && !is_word(value, "-_.:[]%~")) refuse(HttpError::bad_host, error);
    } else if (known == http::field::content_length || known == http::field::transfer_encoding) {
      const bool plain = known == http::field::content_length
                             ? std::ranges::all_of(value, is_digit)
                             : equals_any_case(value, "chunked") && !http_10;
      if (++framings_ > 1 || !plain) refuse(HttpError::ambiguous_framing, error);
    }
    message_.headers.add(Field{name, value});
  }

  void on_header_impl(ErrorCode& error) override {
    if (for_request && (hosts_ > 1 || (hosts_ == 0 && !http_10))) {
      refuse(HttpError::bad_host, error);
      return;
    }
    has_head = true;
    keeps_alive = this->keep_alive();
    if (const auto length = this->content_length()) framing = Framing::of_length(*length);
    if (this->chunked()) framing.kind = Framing::Kind::chunked;
    if (this->need_eof()) framing.kind = Framing::Kind::until_close;
  }

  void on_body_init_impl(const boost::optional<std::uint64_t>& /*length*/,
                         ErrorCode& /*error*/) override {}

  std::size_t on_body_impl(Text bytes, ErrorCode& /*error*/) override {
    body->append(bytes.data(), bytes.size());
    body_size += bytes.size();
    return bytes.size();
  }

  void on_chunk_header_impl(std::uint64_t /*size*/, Text /*extensions*/,
                            ErrorCode& /*error*/) override {}

  std::size_t on_chunk_body_impl(std::uint64_t /*remaining*/, Text bytes,
                                 ErrorCode& error) override {
    return on_body_impl(bytes, error);
  }

  void on_finish_impl(ErrorCode& /*error*/) override { done = true; }

  Message& message_;
  unsigned fields_ = 0;
  unsigned hosts_ = 0;
  unsigned framings_ = 0;
};

// The size of the head, or zero if its empty line has not come. Bare line feeds end it too, so
// that Beast refuses them at once instead of the caller waiting for a timeout.
std::size_t find_end_of_head(std::string_view input, std::size_t from) {
  for (auto at = input.find('\n', from); at != std::string_view::npos;
       at = input.find('\n', at + 1)) {
    const auto next = input.substr(at + 1, 2);
    if (next == "\r\n") return at + 3;
    if (next.starts_with('\n')) return at + 2;
  }
  return 0;
}

}  // namespace

Parser::Parser(Request& request, const Limits& limits)
    : beast_(std::make_unique<BeastFor<Request>>(request, limits)) {}

Parser::Parser(Reply& reply, const Limits& limits, bool answers_head) {
  auto beast = std::make_unique<BeastFor<Reply>>(reply, limits);
  beast->skip(answers_head);
  beast_ = std::move(beast);
}

Parser::~Parser() = default;

Parsed Parser::parse_head(std::string_view input) {
  if (input.empty()) return {};
  // Such as TLS sent to a plain port.
  if (!is_alphanumeric(input.front())) return {0, HttpError::malformed};
  const std::size_t limit = beast_->limits.head_size;
  const std::size_t size = find_end_of_head(input.substr(0, limit), beast_->searched);
  if (size == 0) {
    beast_->searched = input.size() - std::min<std::size_t>(input.size(), 2);
    if (input.size() < limit) return {};
    const bool in_request_line = beast_->is_request && input.find('\n') >= limit;
    return {0, in_request_line ? HttpError::target_too_long : HttpError::head_too_large};
  }
  ErrorCode error;
  const std::size_t consumed = beast_->offer_head(input.substr(0, size), error);
  if (error == http::error::bad_content_length || error == http::error::multiple_content_length ||
      error == http::error::bad_transfer_encoding) {
    return {0, HttpError::ambiguous_framing};
  }
  if (error || consumed != size) return {0, beast_->refusal.value_or(HttpError::malformed)};
  return {size};
}

Parsed Parser::parse_body(std::string_view input, std::string& body) {
  beast_->body = &body;
  const bool chunked = beast_->framing.kind == Framing::Kind::chunked;
  std::size_t consumed = 0;
  while (consumed < input.size() && !done()) {
    const auto piece = input.substr(consumed, chunked ? max_chunk_framing : input.size());
    // Asked again about a last chunk, Beast 1.81 asserts that it has at least "0\r\n\r\n".
    if (beast_->awaits_chunk_line && piece.size() < 5) break;
    ErrorCode error;
    const std::size_t taken = beast_->offer(piece, error);
    beast_->awaits_chunk_line = chunked && error == http::error::need_more;
    consumed += taken;
    beast_->body_wire_size += taken;
    if (beast_->is_mostly_framing()) return {consumed, HttpError::bad_chunk};
    if (!error || (error == http::error::need_more && taken > 0)) continue;
    if (error == http::error::need_more && piece.size() < max_chunk_framing) break;
    return {consumed, HttpError::bad_chunk};
  }
  return {consumed};
}

bool Parser::accept_end() {
  beast_->done |= beast_->framing.kind == Framing::Kind::until_close;
  return beast_->done;
}

bool Parser::has_head() const { return beast_->has_head; }
bool Parser::done() const { return beast_->done; }
Framing Parser::framing() const { return beast_->framing; }
bool Parser::keeps_alive() const { return beast_->keeps_alive; }
bool Parser::is_http_10() const { return beast_->http_10; }

}  // namespace bridge
