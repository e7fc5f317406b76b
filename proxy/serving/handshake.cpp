#include "proxy/serving/handshake.hpp"

#include "proxy/http/wire.hpp"
#include "proxy/serving/proxy_protocol.hpp"
#include "rewrite/exchange/replies.hpp"

namespace bridge {
namespace {

Task<ProxyHeader> read_proxy_header(Stream& stream) {
  for (;;) {
    const ProxyHeader header = parse_proxy_header(stream.input());
    stream.consume(header.size);
    if (header.status != ProxyHeader::Status::incomplete) co_return header;
    const Io status = co_await stream.fill();
    if (status != Io::ok) co_return header;
  }
}

Task<> refuse_plain_http(Stream& stream) {
  const std::string bytes =
      closing_reply(own_error(400, "invalid_request", "this port speaks TLS: use https://"));
  co_await stream.write(bytes);
  co_await stream.linger();
}

}  // namespace

Task<std::optional<Address>> accept_handshake(Stream& stream, Address peer, SnapshotPtr snapshot,
                                              Telemetry& telemetry) {
  const Settings& settings = snapshot->settings;
  stream.socket().set_deadline(steady_now() + settings.limits.head_timeout);

  // The protocol forbids guessing: a trusted balancer must send the header, and nobody else may.
  if (settings.server.proxy_protocol && contains(settings.policy.callers.trusted_proxies, peer)) {
    const ProxyHeader header = co_await read_proxy_header(stream);
    if (header.status != ProxyHeader::Status::complete) {
      telemetry.record_refusal("proxy_protocol", peer);
      co_return std::nullopt;
    }
    peer = header.source.value_or(peer);
  }
  if (!snapshot->server_tls) co_return peer;

  Io status = Io::failed;
  if (!stream.input().empty() && is_alphanumeric(stream.input().front())) {
    co_await refuse_plain_http(stream);
  } else {
    const std::string as_server;
    status = co_await stream.start_tls(snapshot->server_tls, as_server);
  }
  if (status == Io::ok) co_return peer;
  telemetry.record_refusal("tls_handshake", peer);
  co_return std::nullopt;
}

}  // namespace bridge
