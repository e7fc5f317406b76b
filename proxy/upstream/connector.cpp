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

// An address that hangs must leave the others some time, and one that is only slow must not fail.
// So each has a share of the time to itself, and then goes on beside the next.
Task<Connected> Connector::open(const Target& target, Instant deadline) {
  const std::string& host = target.origin->next_hop().host;
  const auto addresses = co_await names_.addresses_of(host, target.limits.dns_max_age, deadline);
  if (addresses.empty()) co_return failure(TenantFault::dns, host);

  const auto has_ended = [](const Attempt& attempt) { return attempt.result.has_value(); };
  const auto has_won = [](const Attempt& attempt) { return attempt.result && *attempt.result; };
  std::optional<Latch> ended;
  std::list<Attempt> attempts;
  Instant next_start;
  while (std::ranges::none_of(attempts, has_won)) {
    const Instant now = steady_now();
    const auto untried = std::ssize(addresses) - std::ssize(attempts);
    if (untried > 0 && (now >= next_start || has_ended(attempts.back()))) {
      Attempt& attempt = attempts.emplace_back(Attempt{addresses[attempts.size()]});
      attempt.task.emplace(run(attempt, target.origin, deadline, ended));
      next_start = now + ((deadline - now) / untried);
    } else if (now >= deadline || std::ranges::all_of(attempts, has_ended)) {
      break;
    } else {
      co_await ended.emplace(loop_).wait_until(next_start);
    }
  }
  co_return conclude(attempts, host);
}

Connected Connector::conclude(std::list<Attempt>& attempts, const std::string& host) {
  ConnectFailure failures{TenantFault::connect, {}};
  for (Attempt& attempt : attempts) {
    Connected result = std::move(attempt.result)
                           .value_or(failure(TenantFault::connect, std::string(attempt.stalled)));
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

Task<> Connector::run(Attempt& attempt, const OriginPtr& origin, Instant deadline,
                      std::optional<Latch>& ended) {
  Connected result = co_await open_at(attempt, origin, deadline);
  attempt.result = std::move(result);
  if (ended) ended->open_soon();
}

Task<Connected> Connector::open_at(Attempt& attempt, const OriginPtr& origin, Instant deadline) {
  if (!has_descriptors()) co_return failure(TenantFault::connect, system_words(EMFILE));
  const Address& address = attempt.address;
  auto descriptor = start_connecting({address, origin->next_hop().port});
  if (!descriptor) co_return hop_failure(*origin, system_words(descriptor.error()));
  auto connection = std::make_unique<UpstreamConnection>(loop_, std::move(*descriptor), origin,
                                                         address, meters_.connections);
  Stream& stream = connection->stream;
  stream.socket().make_urgent();
  stream.socket().set_deadline(deadline);
  const int error = co_await finish_connecting(stream.socket());
  if (error != 0) co_return hop_failure(*origin, system_words(error));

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
      co_return failure(TenantFault::connect, std::string(attempt.stalled));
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
