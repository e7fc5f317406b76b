#include "proxy/upstream/pool.hpp"

namespace bridge {

Pool::Pool(EventLoop& loop, UpstreamMeters& meters, ConnectHooks hooks, Clock clock)
    : loop_(loop),
      meters_(meters),
      clock_(std::move(clock)),
      connector_(loop.get_executor(), meters, std::move(hooks)),
      sweep_(loop.get_executor(), [this] { close_expired(); }) {}

void Pool::keep(std::vector<OriginPtr> origins, Duration idle_timeout) {
  kept_origins_ = std::move(origins);
  idle_timeout_ = idle_timeout;
  for (auto next = idle_.begin(); next != idle_.end();)
    next = is_kept(**next) ? std::next(next) : close(next);
  close_expired();
}

void Pool::close_idle() {
  while (!idle_.empty()) close(idle_.begin());
}

bool Pool::is_kept(const UpstreamConnection& connection) const {
  return kept_origins_.empty() ||
         std::ranges::find(kept_origins_, connection.origin) != kept_origins_.end();
}

bool Pool::is_trusted(const UpstreamConnection& connection, const Limits& limits, Instant now) {
  return connection.idle_since > connection.origin->lost_connection_at.load() &&
         now - connection.idle_since < idle_timeout_ &&
         connector_.is_current(connection, limits, now);
}

// A grant written to a closed connection cannot be sent again, and what came on an idle one
// would be taken for its reply. So each is looked at beforehand.
Pool::Idle::iterator Pool::find_usable(const Target& target, Standby& found) {
  const Instant now = clock_();
  for (auto next = idle_.end(); next != idle_.begin();) {
    UpstreamConnection& connection = **--next;
    if (connection.origin != target.origin) continue;
    const auto idle_for = std::chrono::floor<Duration>(now - connection.idle_since);
    if (!connection.stream.is_open_and_quiet()) {
      found.closed_after = found.closed_after.value_or(idle_for);
    } else if (is_trusted(connection, target.limits, now)) {
      found.idle_for = idle_for;
      return next;
    }
    next = close(next);
  }
  return idle_.end();
}

Connection Pool::take_idle(const Target& target) {
  Standby unused;
  const auto usable = find_usable(target, unused);
  if (usable == idle_.end()) return nullptr;
  Connection connection = std::move(*usable);
  idle_.erase(usable);
  --meters_.idle_connections;
  return connection;
}

Standby Pool::standby(const Target& target) {
  Standby found;
  find_usable(target, found);
  return found;
}

bool Pool::has_outlived(const Target& target, Duration age) {
  const Instant now = clock_();
  for (auto next = idle_.begin(); next != idle_.end() && now - (*next)->idle_since > age;) {
    if ((*next)->origin != target.origin) {
      ++next;
    } else if ((*next)->stream.is_open_and_quiet()) {
      return true;
    } else {
      next = close(next);
    }
  }
  return false;
}

bool Pool::is_connecting(const Origin& origin) const {
  const auto found = queues_.find(origin.url.authority);
  return found != queues_.end() && found->second.is_busy();
}

void Pool::put(Connection connection) {
  const Instant now = clock_();
  connection->has_waited = true;
  connection->idle_since = now;
  ConnectQueue& queue = queues_[connection->origin->url.authority];
  connection = queue.offer(std::move(connection));
  if (!connection) return;
  if (!is_kept(*connection)) {
    connection->stream.finish();
    return;
  }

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
  const Instant now = clock_();
  while (!idle_.empty() && idle_.front()->idle_since + idle_timeout_ <= now) close(idle_.begin());
  if (!idle_.empty()) sweep_.set(idle_.front()->idle_since + idle_timeout_);
}

// A task of its own: if the asker is served sooner, the connection is there for the next.
Task<> Pool::open_for(std::weak_ptr<Place> asker, ConnectQueue::Turn turn, OriginPtr origin,
                      Limits limits, Instant deadline) {
  const Target target{origin, limits, {}};
  Connected opened = co_await connector_.open(target, deadline);
  if (opened) (*opened)->expected_back.emplace(turn->open_connections());
  if (const auto place = asker.lock(); place && !place->has_connection()) {
    place->give(std::move(opened));
  } else if (opened) {
    put(std::move(*opened));
  }
}

// Ends early if the place gets another request's connection.
Task<> Pool::try_to_open(const std::shared_ptr<Place>& place, const Target& target,
                         Instant deadline) {
  deadline = std::min(deadline, clock_() + target.limits.connect_timeout);
  ConnectQueue::Turn turn = co_await place->turn_by(deadline);
  if (!turn) co_return;
  loop_.spawn(open_for(place, std::move(turn), target.origin, target.limits, deadline));
  // That task keeps the deadline, and can say which step was late.
  co_await place->wait_until(deadline + std::chrono::seconds(1));
}

Task<Connected> Pool::connect(const Target& target, Instant deadline, Reuse reuse) {
  ConnectQueue& queue = queues_[target.origin->url.authority];
  const Origin* const reusable = reuse == Reuse::allowed ? target.origin.get() : nullptr;
  const auto place = std::make_shared<Place>(queue, loop_.get_executor(), reusable);
  // A server, or a proxy on the way, that takes no more connections may still free one.
  // Half of the time is left for the reply, or the code would be spent on a timeout.
  const Instant last_try = deadline - (target.timeout / 2);
  const auto may_get_a_used_one = [&] {
    return reusable != nullptr && place->failure().error == UpstreamError::connect &&
           queue.open_connections() > 0 && clock_() < last_try;
  };
  for (;;) {
    co_await try_to_open(place, target, deadline);
    if (!place->has_connection() && may_get_a_used_one())
      co_await place->wait_until(std::min(last_try, clock_() + Duration(250)));
    if (Connection given = place->take_connection()) {
      if (!given->has_waited ||
          (given->stream.is_open_and_quiet() && is_trusted(*given, target.limits, clock_())))
        co_return given;
    } else if (!may_get_a_used_one()) {
      co_return tl::unexpected(place->failure());
    } else {
      deadline = last_try;
    }
  }
}

}  // namespace bridge
