#include "proxy/http/wire.hpp"

#include <boost/beast/http/status.hpp>

#include "proxy/io/clock.hpp"

namespace bridge {
namespace {

// More than a start line's fixed parts and our own headers take.
constexpr std::size_t head_allowance = 192;

void append_number(std::string& out, std::uint64_t number, int base = 10) {
  std::array<char, 20> digits{};
  out.append(digits.data(), std::to_chars(digits.begin(), digits.end(), number, base).ptr);
}

void end_head(std::string& out, Framing framing) {
  if (framing.kind == Framing::Kind::length) {
    out += "Content-Length: ";
    append_number(out, framing.length);
    out += "\r\n";
  } else if (framing.kind == Framing::Kind::chunked) {
    out += "Transfer-Encoding: chunked\r\n";
  }
  out += "\r\n";
}

std::string_view date_line() {
  thread_local std::chrono::sys_seconds written_for;
  thread_local std::string line;
  const auto now = std::chrono::floor<std::chrono::seconds>(wall_now());
  if (std::exchange(written_for, now) != now) line = "Date: " + format_http_date(now) + "\r\n";
  return line;
}

}  // namespace

std::string request_bytes(const Request& request, std::string_view host, Framing framing) {
  std::string out;
  out.reserve(head_allowance + request.target.size() + request.headers.wire().size() +
              request.body.size());
  out.append(request.method).append(" ").append(request.target);
  out.append(" HTTP/1.1\r\nHost: ").append(host).append("\r\n").append(request.headers.wire());
  end_head(out, framing);
  append_body(out, request.body, framing);
  return out;
}

std::string reply_head(const Reply& reply, Framing framing, Persistence persistence) {
  namespace http = boost::beast::http;
  std::string out;
  out.reserve(head_allowance + reply.headers.wire().size() + reply.body.size());
  out += "HTTP/1.1 ";
  append_number(out, reply.status);
  out += ' ';
  if (const auto known = http::int_to_status(reply.status); known != http::status::unknown) {
    out += std::string_view(http::obsolete_reason(known));
  }
  out.append("\r\n").append(reply.headers.wire());
  if (reply.headers["date"].empty()) out += date_line();
  if (persistence == Persistence::keep_alive) out += "Connection: keep-alive\r\n";
  if (persistence == Persistence::close) out += "Connection: close\r\n";
  end_head(out, framing);
  return out;
}

std::string closing_reply(const Reply& reply) {
  return reply_head(reply, Framing::of_length(reply.body.size()), Persistence::close) + reply.body;
}

void append_body(std::string& out, std::string_view piece, Framing framing) {
  if (framing.kind != Framing::Kind::chunked) {
    out += piece;
  } else if (!piece.empty()) {
    append_number(out, piece.size(), 16);
    out.append("\r\n").append(piece).append("\r\n");
  }
}

void append_end_of_body(std::string& out, Framing framing) {
  if (framing.kind == Framing::Kind::chunked) out += "0\r\n\r\n";
}

}  // namespace bridge
