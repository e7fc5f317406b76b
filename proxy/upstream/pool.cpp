#include "proxy/upstream/pool.hpp"

#include <system_error>

#include "proxy/io/tcp.hpp"

namespace bridge {
namespace {

tl::unexpected<ConnectFailure> failure(TenantFault fault, std::string detail) {
  return tl::unexpected(ConnectFailure{fault, std::move(detail)});
}

tl::unexpected<ConnectFailure> system_failure(int error) {
  return failure(TenantFault::connect, std::generic_category().message(error));
}

// A grant written to a closed connection cannot be sent again, so this is checked beforehand.
bool is_open_and_quiet(UpstreamConnection& connection, Instant now) {
  // What epoll last said is trusted only while it is fresh.
  if (now - connection.idle_since > Duration(2)) connection.stream.socket().forget_readiness();
  return connection.stream.try_fill() == Io::wants_read;
}

}  // namespace

Pool::Pool(EventLoop& loop, UpstreamMeters& meters, std::function<bool()> has_descriptors)
    : loop_(loop),
      meters_(meters),
      has_descriptors_(std::move(has_descriptors)),
      names_(loop),
      sweep_(loop, [this] { close_expired(); }) {}

bool Pool::is_usable(UpstreamConnection& connection, const Limits& limits, Instant now) {
  return is_open_and_quiet(connection, now) &&
         names_.still_has(connection.origin->url.host, connection.address, limits.dns_max_age, now);
}

Connection Pool::take_idle(const Target& target, Instant now) {
  for (auto next = idle_.end(); next != idle_.begin();) {
    if ((*--next)->origin != target.origin) continue;
    Connection connection = std::move(*next);
    next = idle_.erase(next);
    --meters_.idle_connections;
    if (is_usable(*connection, target.limits, now)) return connection;
  }
  return nullptr;
}

void Pool::put_back(Connection connection, const Limits& limits, Instant now) {
  // A server has sent its ticket by the time of its first reply.
  if (!std::exchange(connection->has_served, true) && connection->origin->tls) {
    tickets_.keep(connection->origin, connection->stream.tls()->ticket(), connection->opened);
  }
  connection->idle_since = now;
  ConnectQueue& queue = queues_[connection->origin->url.authority];
  connection = queue.offer(std::move(connection));
  if (!connection) return;

  connection->idle_until = now + limits.pool_idle_timeout;
  if (idle_.empty()) sweep_.set(connection->idle_until);
  idle_.push_back(std::move(connection));
  ++meters_.idle_connections;
}

void Pool::close_expired() {
  while (!idle_.empty() && idle_.front()->idle_until <= steady_now()) {
    idle_.front()->stream.finish();
    idle_.pop_front();
    --meters_.idle_connections;
  }
  if (!idle_.empty()) sweep_.set(idle_.front()->idle_until);
}

Task<tl::expected<Connection, ConnectFailure>> Pool::connect(const Target& target, Instant deadline,
                                                             Reuse reuse) {
  deadline = std::min(deadline, steady_now() + target.limits.connect_timeout);
  const Origin* const reusable = reuse == Reuse::allowed ? target.origin.get() : nullptr;
  for (;;) {
    ConnectQueue::Place place(queues_[target.origin->url.authority], loop_, reusable);
    co_await place.wait_until(deadline);
    if (place.has_turn()) co_return co_await open(target, deadline);
    Connection freed = place.take_connection();
    if (!freed) co_return system_failure(ETIMEDOUT);
    if (is_usable(*freed, target.limits, steady_now())) co_return freed;
  }
}

Task<tl::expected<Connection, ConnectFailure>> Pool::open(const Target& target, Instant deadline) {
  if (has_descriptors_ && !has_descriptors_()) co_return system_failure(EMFILE);
  const std::string& host = target.origin->url.host;
  const auto addresses = co_await names_.addresses_of(host, target.limits.dns_max_age, deadline);

  tl::expected<Connection, ConnectFailure> result = failure(TenantFault::dns, host);
  auto untried = std::ssize(addresses);
  for (const Address& address : addresses) {
    // An address that drops packets must leave the others some time.
    const Instant its_share = steady_now() + ((deadline - steady_now()) / untried--);
    result = co_await connect_to(target.origin, address, its_share, deadline);
    if (result) break;
    names_.demote(host, address);
  }
  co_return result;
}

Task<tl::expected<Connection, ConnectFailure>> Pool::connect_to(const OriginPtr& origin,
                                                                Address address,
                                                                Instant tcp_deadline,
                                                                Instant deadline) {
  auto descriptor = start_connecting({address, origin->url.port});
  if (!descriptor) co_return system_failure(descriptor.error());
  auto connection = std::make_unique<UpstreamConnection>(loop_, std::move(*descriptor), origin,
                                                         address, meters_.connections);
  Stream& stream = connection->stream;
  stream.socket().make_urgent();
  stream.socket().set_deadline(tcp_deadline);
  const int error = co_await finish_connecting(stream.socket());
  if (error != 0) co_return system_failure(error);

  if (origin->tls) {
    stream.socket().set_deadline(deadline);
    const TlsTicket ticket = tickets_.find(origin, steady_now());
    const Io status = co_await stream.start_tls(origin->tls, origin->url.host, ticket);
    if (status == Io::timed_out) co_return system_failure(ETIMEDOUT);
    if (status != Io::ok) co_return failure(TenantFault::tls, stream.tls()->failure());
    if (const auto expiry = stream.tls()->peer_expiry()) {
      meters_.certificate_expiry = static_cast<std::int64_t>(to_unix_seconds(*expiry));
    }
  }
  connection->opened = steady_now();
  ++meters_.connections_opened;
  co_return connection;
}

}  // namespace bridge
