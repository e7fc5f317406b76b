#include "proxy/upstream/tunnel.hpp"

#include <fmt/core.h>

#include "proxy/http/wire.hpp"
#include "rewrite/syntax/base64.hpp"

namespace bridge {
namespace {

std::string connect_request(const EgressProxy& proxy, const Url& origin) {
  const bool v6 = origin.host.find(':') != std::string::npos;
  const auto place =
      fmt::format("{}{}{}{}", v6 ? "[" : "", origin.host, v6 ? "]:" : ":", origin.port);
  Request request{"CONNECT", place, {}, {}};
  request.headers.add("User-Agent", "oidc-bridge");
  if (proxy.credentials) {
    request.headers.add("Proxy-Authorization",
                        "Basic " + base64_encode(proxy.credentials->reveal()));
  }
  return request_bytes(request, place, {});
}

std::string refusal_of_tunnel(unsigned status, const EgressProxy& proxy) {
  // Tinyproxy says 401 to a wrong password.
  const bool of_credentials = status == 407 || status == 401;
  const std::string_view cause =
      proxy.credentials ? "refused its credentials" : "wants credentials";
  return fmt::format("{} (status {})", of_credentials ? cause : "refused the tunnel", status);
}

}  // namespace

TunnelReply parse_tunnel_reply(std::string_view input) {
  static constexpr Limits limits{.head_size = std::size_t{16} * 1024};
  constexpr int max_interim_replies = 4;
  std::size_t size = 0;
  for (int seen = 0; seen <= max_interim_replies; ++seen) {
    Reply reply;
    // As after HEAD, no body follows, whatever the head says (RFC 9110, section 9.3.6).
    Parser parser(reply, limits, true);
    const Parsed parsed = parser.parse_head(input.substr(size));
    if (parsed.error) break;
    if (!parser.has_head()) return {};
    size += parsed.consumed;
    if (reply.status >= 200) return {TunnelReply::State::complete, reply.status, size};
  }
  return {TunnelReply::State::invalid};
}

Task<std::string> open_tunnel(Stream& stream, const EgressProxy& proxy, const Url& origin) {
  const std::string request = connect_request(proxy, origin);
  Io status = co_await stream.write(request);
  TunnelReply reply;
  while (status == Io::ok && reply.state == TunnelReply::State::incomplete) {
    status = co_await stream.fill();
    reply = parse_tunnel_reply(stream.input());
  }
  if (status == Io::timed_out) co_return "did not open a tunnel in time";
  if (status != Io::ok) co_return "closed the connection without opening a tunnel";
  if (reply.state == TunnelReply::State::invalid) co_return "did not answer in HTTP";
  if (reply.status >= 300) co_return refusal_of_tunnel(reply.status, proxy);
  stream.consume(reply.size);
  // The client speaks first, so these bytes would be taken for the tenant's reply.
  if (!stream.input().empty()) co_return "sent more than its reply";
  co_return "";
}

}  // namespace bridge
