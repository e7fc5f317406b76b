#include "proxy/upstream/pool.hpp"

#include <system_error>

namespace bridge {

Pool::Pool(EventLoop& loop, UpstreamMeters& meters, ConnectHooks hooks)
    : loop_(loop),
      meters_(meters),
      connector_(loop, meters, std::move(hooks)),
      sweep_(loop, [this] { close_expired(); }) {}

void Pool::set_idle_timeout(Duration timeout) {
  idle_timeout_ = timeout;
  close_expired();
}

// A grant written to a closed connection cannot be sent again, so this is checked beforehand.
bool Pool::is_open_and_quiet(UpstreamConnection& connection, Instant now) {
  // What epoll last said is trusted only while it is fresh.
  if (now - std::max(connection.idle_since, loop_.readiness().heard_at()) > Duration(2))
    connection.stream.socket().forget_readiness();
  return connection.stream.try_fill() == Io::wants_read;
}

Pool::Idle::iterator Pool::find_usable(const Target& target, Instant now, Standby& found) {
  for (auto next = idle_.end(); next != idle_.begin();) {
    UpstreamConnection& connection = **--next;
    if (connection.origin != target.origin) continue;
    const auto idle_for = std::chrono::floor<Duration>(now - connection.idle_since);
    if (!is_open_and_quiet(connection, now)) {
      found.closed_after = found.closed_after.value_or(idle_for);
    } else if (idle_for < idle_timeout_ && connector_.is_current(connection, target.limits, now)) {
      found.idle_for = idle_for;
      return next;
    }
    next = close(next);
  }
  return idle_.end();
}

Connection Pool::take_idle(const Target& target, Instant now) {
  Standby unused;
  const auto usable = find_usable(target, now, unused);
  if (usable == idle_.end()) return nullptr;
  Connection connection = std::move(*usable);
  idle_.erase(usable);
  --meters_.idle_connections;
  return connection;
}

Standby Pool::standby(const Target& target, Instant now) {
  Standby found;
  find_usable(target, now, found);
  return found;
}

bool Pool::is_connecting(const Origin& origin) const {
  const auto found = queues_.find(origin.url.authority);
  return found != queues_.end() && found->second.is_busy();
}

void Pool::put(Connection connection, Instant now) {
  connection->has_waited = true;
  connection->idle_since = now;
  ConnectQueue& queue = queues_[connection->origin->url.authority];
  connection = queue.offer(std::move(connection));
  if (!connection) return;

  if (idle_.empty()) sweep_.set(now + idle_timeout_);
  idle_.push_back(std::move(connection));
  ++meters_.idle_connections;
}

Pool::Idle::iterator Pool::close(const Idle::iterator& connection) {
  // The next warm connection resumes the session of one that was never needed.
  if (!(*connection)->has_served) connector_.keep_ticket(**connection);
  (*connection)->stream.finish();
  --meters_.idle_connections;
  return idle_.erase(connection);
}

void Pool::close_expired() {
  const Instant now = steady_now();
  while (!idle_.empty() && idle_.front()->idle_since + idle_timeout_ <= now) close(idle_.begin());
  if (!idle_.empty()) sweep_.set(idle_.front()->idle_since + idle_timeout_);
}

Task<Connected> Pool::connect(const Target& target, Instant deadline, Reuse reuse) {
  deadline = std::min(deadline, steady_now() + target.limits.connect_timeout);
  const Origin* const reusable = reuse == Reuse::allowed ? target.origin.get() : nullptr;
  for (;;) {
    ConnectQueue::Place place(queues_[target.origin->url.authority], loop_, reusable);
    co_await place.wait_until(deadline);
    if (place.has_turn()) co_return co_await connector_.open(target, deadline);
    Connection freed = place.take_connection();
    if (!freed) {
      co_return tl::unexpected(
          ConnectFailure{TenantFault::connect, std::generic_category().message(ETIMEDOUT)});
    }
    const Instant now = steady_now();
    if (is_open_and_quiet(*freed, now) && connector_.is_current(*freed, target.limits, now))
      co_return freed;
  }
}

}  // namespace bridge
