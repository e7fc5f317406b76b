#include "proxy/serving/handshake.hpp"

#include "proxy/http/wire.hpp"
#include "rewrite/exchange/replies.hpp"

namespace bridge {
namespace {

Task<> refuse_plain_http(Stream& stream) {
  const std::string bytes =
      closing_reply(own_error(400, "invalid_request", "this port speaks TLS: use https://"));
  co_await stream.write(bytes);
  co_await stream.linger();
}

}  // namespace

Task<ProxyHeader> peek_proxy_header(Stream& stream) {
  for (;;) {
    const ProxyHeader header = parse_proxy_header(stream.input());
    if (header.status != ProxyHeader::Status::incomplete) co_return header;
    const Io status = co_await stream.fill();
    if (status != Io::ok) co_return header;
  }
}

Task<std::optional<Peer>> accept_handshake(Stream& stream, Address from, SnapshotPtr snapshot,
                                           Telemetry& telemetry) {
  const Settings& settings = snapshot->settings;
  stream.socket().set_deadline(steady_now() + settings.limits.head_timeout);

  // The protocol forbids guessing: a trusted balancer must send the header, and nobody else may
  // name an address in one. A header that names none is a health check's, and harmless.
  const bool must_announce =
      settings.server.proxy_protocol && contains(settings.policy.callers.trusted_proxies, from);
  const ProxyHeader header = co_await peek_proxy_header(stream);
  Peer peer{from};
  if (header.status == ProxyHeader::Status::complete && (must_announce || !header.source)) {
    stream.consume(header.size);
    peer.address = header.source.value_or(from);
  } else if (must_announce) {
    peer.unannounced = true;
    if (settings.server.health_path.empty() || header.status != ProxyHeader::Status::invalid) {
      telemetry.record_refusal("proxy_protocol", from);
      co_return std::nullopt;
    }
  }
  if (!snapshot->server_tls) co_return peer;

  // A TCP health check closes without sending anything, and does not count as a refusal.
  if (stream.input().empty()) co_await stream.fill();
  if (stream.input().empty()) co_return std::nullopt;
  Io status = Io::failed;
  if (is_alphanumeric(stream.input().front())) {
    co_await refuse_plain_http(stream);
  } else {
    const std::string as_server;
    status = co_await stream.start_tls(snapshot->server_tls, as_server);
  }
  if (status == Io::ok) co_return peer;
  telemetry.record_refusal(status == Io::no_memory ? "out_of_memory" : "tls_handshake",
                           peer.address);
  co_return std::nullopt;
}

}  // namespace bridge
