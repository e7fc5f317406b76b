#include "proxy/upstream/connector.hpp"

#include <system_error>

#include "proxy/io/tcp.hpp"
#include "proxy/upstream/tunnel.hpp"
#include "rewrite/syntax/text.hpp"

namespace bridge {
namespace {

tl::unexpected<ConnectFailure> failure(TenantFault fault, std::string detail) {
  return tl::unexpected(ConnectFailure{fault, std::move(detail)});
}

tl::unexpected<ConnectFailure> hop_failure(const Origin& origin, std::string_view cause) {
  if (!origin.proxy) return failure(TenantFault::connect, std::string(cause));
  return failure(TenantFault::connect,
                 concat({"egress proxy ", origin.proxy->url.authority, ": ", cause}));
}

std::string system_words(int error) { return std::generic_category().message(error); }

// A refused certificate says more than an address that is not served, so it names the whole.
void add_failure(ConnectFailure& all, const Address& address, const ConnectFailure& one) {
  if (all.fault != TenantFault::tls) all.fault = one.fault;
  all.detail += concat({all.detail.empty() ? "" : "; ", address.to_string(), ": ", one.detail});
}

}  // namespace

Task<Connected> Connector::open(const Target& target, Instant deadline) {
  if (hooks_.has_descriptors && !hooks_.has_descriptors())
    co_return failure(TenantFault::connect, system_words(EMFILE));
  const std::string& host = target.origin->next_hop().host;
  const auto addresses = co_await names_.addresses_of(host, target.limits.dns_max_age, deadline);
  if (addresses.empty()) co_return failure(TenantFault::dns, host);

  ConnectFailure failures{TenantFault::connect, {}};
  auto untried = std::ssize(addresses);
  for (const Address& address : addresses) {
    // An address that drops packets, or hangs in its handshake, must leave the others some time.
    const Instant now = steady_now();
    const Instant tcp_deadline = now + ((deadline - now) / untried);
    const Instant its_deadline = --untried > 0 ? now + ((deadline - now) / 2) : deadline;
    Connected result = co_await open_at(target.origin, address, tcp_deadline, its_deadline);
    if (result) {
      if (!failures.detail.empty() && hooks_.on_skipped) hooks_.on_skipped(failures);
      co_return result;
    }
    names_.demote(host, address);
    if (addresses.size() == 1) co_return result;
    add_failure(failures, address, result.error());
  }
  co_return tl::unexpected(std::move(failures));
}

Task<Connected> Connector::open_at(const OriginPtr& origin, Address address, Instant tcp_deadline,
                                   Instant deadline) {
  auto descriptor = start_connecting({address, origin->next_hop().port});
  if (!descriptor) co_return hop_failure(*origin, system_words(descriptor.error()));
  auto connection = std::make_unique<UpstreamConnection>(loop_, std::move(*descriptor), origin,
                                                         address, meters_.connections);
  Stream& stream = connection->stream;
  stream.socket().make_urgent();
  stream.socket().set_deadline(tcp_deadline);
  const int error = co_await finish_connecting(stream.socket());
  if (error != 0) co_return hop_failure(*origin, system_words(error));

  stream.socket().set_deadline(deadline);
  if (const auto& proxy = origin->proxy) {
    const std::string cause = co_await open_tunnel(stream, *proxy, origin->url);
    if (!cause.empty()) co_return hop_failure(*origin, cause);
  }
  if (origin->tls) {
    const TlsTicket ticket = tickets_.find(origin, steady_now());
    const Io status = co_await stream.start_tls(origin->tls, origin->url.host, ticket);
    if (status == Io::timed_out)
      co_return failure(TenantFault::connect, "the TLS handshake timed out");
    if (status != Io::ok) co_return failure(TenantFault::tls, stream.tls()->failure());
    if (const auto expiry = stream.tls()->peer_expiry()) {
      meters_.certificate_expiry = static_cast<std::int64_t>(to_unix_seconds(*expiry));
    }
  }
  connection->opened = steady_now();
  ++meters_.connections_opened;
  co_return connection;
}

bool Connector::is_current(const UpstreamConnection& connection, const Limits& limits,
                           Instant now) {
  return names_.still_has(connection.origin->next_hop().host, connection.address,
                          limits.dns_max_age, now);
}

void Connector::demote(const UpstreamConnection& connection) {
  names_.demote(connection.origin->next_hop().host, connection.address);
}

void Connector::keep_ticket(const UpstreamConnection& connection) {
  if (const TlsSession* const tls = connection.stream.tls())
    tickets_.keep(connection.origin, tls->ticket(), connection.opened);
}

}  // namespace bridge
