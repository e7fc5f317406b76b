#include "proxy/upstream/connector.hpp"

#include <fmt/core.h>

#include "proxy/io/tcp.hpp"
#include "proxy/upstream/tunnel.hpp"

namespace bridge {
namespace {

tl::unexpected<ConnectFailure> failure(UpstreamError error, std::string detail) {
  return tl::unexpected(ConnectFailure{error, std::move(detail)});
}

tl::unexpected<ConnectFailure> hop_failure(const Origin& origin, std::string_view cause) {
  if (!origin.proxy) return failure(UpstreamError::connect, std::string(cause));
  return failure(UpstreamError::connect,
                 fmt::format("egress proxy {}: {}", origin.proxy->url.authority, cause));
}

// A refused certificate says more than an address that is not served, so it names the whole.
void add_failure(ConnectFailure& all, const Address& address, const ConnectFailure& one) {
  if (all.error != UpstreamError::tls) all.error = one.error;
  all.detail +=
      fmt::format("{}{}: {}", all.detail.empty() ? "" : "; ", address.to_string(), one.detail);
}

}  // namespace

Task<Connected> Connector::open(const Target& target, Instant deadline) {
  const std::string& host = target.origin->next_hop().host;
  const auto addresses = co_await names_.addresses_of(host, target.limits.dns_max_age, deadline);
  if (addresses.empty()) co_return failure(UpstreamError::dns, host);
  Attempts attempts{target.origin, deadline};
  for (const Address& address : addresses) attempts.each.push_back({address});
  co_await try_from(attempts, 0);
  co_return conclude(attempts.each, host);
}

// Ends when an address has answered, or all have failed.
Task<> Connector::try_from(Attempts& attempts, std::size_t index) {
  Latch failed(executor_);
  if (index + 1 == attempts.each.size()) {
    co_await try_one(attempts, index, failed);
  } else {
    co_await race(try_one(attempts, index, failed), try_after(attempts, index + 1, failed));
  }
}

// An address that hangs must leave the others some time, and one that is only slow must not fail.
// So each has a share of the time to itself, and then goes on beside the next.
Task<> Connector::try_after(Attempts& attempts, std::size_t index, Latch& former_failed) {
  const Instant now = steady_now();
  const auto shares = static_cast<std::int64_t>(attempts.each.size() - index) + 1;
  co_await former_failed.wait_until(now + ((attempts.deadline - now) / shares));
  co_await try_from(attempts, index);
}

Task<> Connector::try_one(Attempts& attempts, std::size_t index, Latch& failed) {
  Attempt& attempt = attempts.each[index];
  Connected result = co_await open_at(attempt, attempts.origin, attempts.deadline);
  const bool answered = result.has_value();
  attempt.result = std::move(result);
  const auto has_ended = [](const Attempt& its) { return its.result.has_value(); };
  if (answered || std::ranges::all_of(attempts.each, has_ended)) co_return;
  failed.open();
  co_await until_cancelled();
}

Connected Connector::conclude(std::vector<Attempt>& attempts, const std::string& host) {
  ConnectFailure failures{UpstreamError::connect, {}};
  for (Attempt& attempt : attempts) {
    Connected result = std::move(attempt.result)
                           .value_or(failure(UpstreamError::connect, std::string(attempt.stalled)));
    if (result) {
      if (!failures.detail.empty() && hooks_.on_skipped) hooks_.on_skipped(failures);
      return result;
    }
    names_.demote(host, attempt.address);
    if (attempts.size() == 1) return result;
    add_failure(failures, attempt.address, result.error());
  }
  return tl::unexpected(std::move(failures));
}

Task<Connected> Connector::open_at(Attempt& attempt, const OriginPtr& origin, Instant deadline) {
  for (auto lacking = shortage(); !lacking.empty(); lacking = shortage()) {
    if (steady_now() >= deadline) co_return failure(UpstreamError::connect, std::string(lacking));
    co_await sleep_for(Duration(20));
  }
  const Tcp::endpoint to = endpoint_of({attempt.address, origin->next_hop().port});
  auto socket = open_socket(executor_, to.protocol());
  if (!socket) co_return hop_failure(*origin, socket.error().message());
  auto connection = std::make_unique<UpstreamConnection>(std::move(*socket), origin,
                                                         attempt.address, meters_.connections);
  Stream& stream = connection->stream;
  stream.socket().set_deadline(deadline);
  const ErrorCode error = co_await stream.socket().connect(to);
  if (error) co_return hop_failure(*origin, error.message());

  if (const auto& proxy = origin->proxy) {
    attempt.stalled = "the egress proxy did not open a tunnel in time";
    const std::string cause = co_await open_tunnel(stream, *proxy, origin->url);
    if (!cause.empty()) co_return hop_failure(*origin, cause);
  }
  if (origin->tls) {
    attempt.stalled = "the TLS handshake timed out";
    const TlsTicket ticket = tickets_.find(origin, steady_now());
    const Io status = co_await stream.start_tls(origin->tls, origin->url.host, ticket);
    if (status == Io::timed_out)
      co_return failure(UpstreamError::connect, std::string(attempt.stalled));
    if (status != Io::ok) co_return failure(UpstreamError::tls, stream.tls()->failure());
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
