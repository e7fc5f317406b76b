// What arrives on a socket: HTTP framing, PROXY headers and an egress proxy's reply.
#include "proxy/http/wire.hpp"

#include "proxy/serving/proxy_protocol.hpp"
#include "proxy/upstream/tunnel.hpp"
#include "rewrite/exchange/forwarding.hpp"
#include "tests/fuzz/targets/targets.hpp"

namespace bridge::fuzz {
namespace {

// The size of the message, or zero if it is refused or incomplete.
std::size_t parse_in_pieces(Parser& parser, std::string& body, std::string_view input,
                            std::size_t piece) {
  std::size_t consumed = 0;
  for (std::size_t arrived = 0; arrived < input.size() && !parser.done();) {
    arrived = std::min(arrived + piece, input.size());
    // A copy, so that the sanitizer sees any read past what has arrived.
    const std::vector<char> copy(input.begin() + consumed, input.begin() + arrived);
    std::string_view pending(copy.data(), copy.size());
    for (const bool head : {true, false}) {
      if (head == parser.has_head()) continue;
      const Parsed parsed = head ? parser.parse_head(pending) : parser.parse_body(pending, body);
      if (parsed.error) return 0;
      pending.remove_prefix(parsed.consumed);
      consumed += parsed.consumed;
    }
  }
  return parser.done() ? consumed : 0;
}

std::pair<std::size_t, Request> parse_request(std::string_view input, std::size_t piece,
                                              const Limits& limits = {}) {
  Request request;
  Parser parser(request, limits);
  const std::size_t size = parse_in_pieces(parser, request.body, input, piece);
  return {size, size > 0 ? request : Request()};
}

}  // namespace

void http(std::string_view input) {
  const Limits limits;
  Reply reply;
  Parser reply_parser(reply, limits, false);
  parse_in_pieces(reply_parser, reply.body, input, 3);

  const auto [size, request] = parse_request(input, input.size());
  const auto [size_in_pieces, in_pieces] = parse_request(input, 1 + (input.size() % 7));
  promise(size == size_in_pieces && request.body == in_pieces.body &&
              request.headers.wire() == in_pieces.headers.wire(),
          "how a request is cut into packets does not change it");
  if (size == 0) return;

  const Policy policy;
  const Request sent = forwarded_request({policy, request, {}}).request;
  const auto bytes = request_bytes(sent, "tenant", Framing::of_length(sent.body.size()));
  const auto [size_at_tenant, at_tenant] =
      parse_request(bytes, bytes.size(), {.header_count = 2 * limits.header_count});
  promise(size_at_tenant == bytes.size() && at_tenant.body == request.body &&
              at_tenant.headers.count("x-forwarded-for") == 1,
          "one request in is exactly one request out");
}

void proxy_protocol(std::string_view input) {
  const ProxyHeader header = parse_proxy_header(input);
  if (header.status != ProxyHeader::Status::complete) return;
  promise(header.size <= input.size() &&
              parse_proxy_header(input.substr(0, header.size)).source == header.source,
          "what follows a header does not change it");
}

void tunnel(std::string_view input) {
  using State = TunnelReply::State;
  const TunnelReply reply = parse_tunnel_reply(input);
  if (reply.state != State::complete) return;
  const auto head = input.substr(0, reply.size);
  promise(reply.size <= input.size() && reply.status >= 200 && head.ends_with("\r\n\r\n"),
          "a reply ends with its head");
  promise(parse_tunnel_reply(head).status == reply.status,
          "what follows a reply does not change it");
  promise(parse_tunnel_reply(head.substr(0, head.size() - 1)).state == State::incomplete,
          "a part of a reply is waited on");
}

}  // namespace bridge::fuzz
