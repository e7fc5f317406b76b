#include "proxy/migration/clients/health/client_health.hpp"

#include <algorithm>
#include <boost/container_hash/hash.hpp>

#include "rewrite/syntax/text.hpp"

namespace bridge {
namespace {

using std::chrono::days;
using std::chrono::hours;
using std::chrono::minutes;

template <class Stream>
bool takes(const Stream& stream, const Attempt& attempt) {
  return stream.kind == attempt.kind &&
         (stream.connection.empty() || equals_any_case(stream.connection, attempt.connection));
}

}  // namespace

std::uint64_t ClientHealth::key_of(Key key, const Attempt& attempt) const {
  const bool is_address = key == Key::address || key == Key::served_address || key == Key::typos;
  std::size_t hash = salt_ * (key < Key::served_address ? (2 * round_) + 1 : 1);
  boost::hash_combine(hash, is_address ? attempt.address.value_or(0) : attempt.person);
  boost::hash_combine(hash, (static_cast<unsigned>(key) * 4) + static_cast<unsigned>(attempt.kind));
  return hash;
}

Steering ClientHealth::steer(const Attempt& attempt, Time now, HealthMemory& memory) {
  end_rollback_if_over(now);
  bool is_checking = false;
  bool is_uneasy = false;
  bool renewals_fail = false;
  bool old_endpoint_fails = false;
  for (const Stream& stream : streams_) {
    renewals_fail |=
        stream.kind == AttemptKind::renewal && stream.monitor.health() == Health::failing;
    if (!takes(stream, attempt)) continue;
    is_checking |= stream.monitor.is_checking();
    is_uneasy |= stream.monitor.is_uneasy();
    old_endpoint_fails |= stream.monitor.is_old_endpoint_failing(now);
  }
  Steering steering{.spares_session = attempt.kind == AttemptKind::renewal &&
                                      (is_checking || status_.health == Health::failing)};
  // Calls that work are forwarded for the sake of others only while they are served there too.
  if (!attempt.may_roll_back || (old_endpoint_fails && !is_uneasy)) return steering;
  const bool is_next_try = is_uneasy && attempt.kind != AttemptKind::renewal &&
                           memory.failed.has(key_of(Key::next_try, attempt), now);
  if (status_.rollback_until || is_next_try) {
    steering.forwards = true;
  } else if (is_checking || renewals_fail) {
    steering.forwards = !std::bernoulli_distribution(rewritten_in_check)(memory.random);
    steering.check_group = steering.forwards ? CheckGroup::forwarded : CheckGroup::rewritten;
  }
  return steering;
}

// A person counts once, and so does an address for whatever takes no credential. None of this
// depends on whether the call was rewritten, since that would bias the comparison.
ClientHealth::Weight ClientHealth::weigh(const Attempt& attempt, Time now,
                                         HealthMemory& memory) const {
  const auto is_new = [&](RecentKeys& keys, Key key, Duration counts_for) {
    if (keys.has(key_of(key, attempt), now)) return false;
    keys.keep(key_of(key, attempt), now + counts_for);
    return true;
  };
  const bool is_served = attempt.ending == Ending::succeeded;
  const bool takes_no_credential =
      attempt.ending == Ending::failed || attempt.kind == AttemptKind::code_request;
  if (takes_no_credential && attempt.address &&
      !is_new(is_served ? memory.served : memory.failed, Key::address, hours(1))) {
    // The address may be an office, or an app server that the config does not name. Its further
    // failures can start a check, but do not count in it.
    const bool is_shared = !is_served && !attempt.says_nothing &&
                           memory.served.has(key_of(Key::served_address, attempt), now);
    return is_shared && is_new(memory.failed, Key::failed, hours(1)) ? Weight::suspicion
                                                                     : Weight::none;
  }
  if (is_served)
    return is_new(memory.served, Key::served, minutes(10)) ? Weight::full : Weight::none;
  // Someone who is rightly denied may go on trying.
  const Duration counts_for = attempt.ending == Ending::refused ? days(1) : hours(1);
  return is_new(memory.failed, Key::failed, counts_for) ? Weight::full : Weight::none;
}

void ClientHealth::add_streams(const Attempt& attempt, Time now) {
  // Calls that nobody makes any more could never show that they work again.
  std::erase_if(streams_, [&](const Stream& stream) {
    return stream.monitor.is_checking() && now - stream.monitor.last_call() > days(7);
  });
  const auto known =
      std::ranges::count_if(streams_, [&](const Stream& its) { return takes(its, attempt); });
  if (known == 0) streams_.push_back({attempt.kind, ""});
  constexpr std::size_t longest_name = 128;
  if (attempt.connection.empty() || attempt.connection.size() > longest_name) return;
  const bool is_login = attempt.kind == AttemptKind::login;
  const bool is_real =
      attempt.connection_is_configured || (is_login && attempt.ending != Ending::failed);
  const auto real = static_cast<std::size_t>(std::ranges::count(streams_, true, &Stream::is_real));
  if (real >= most_connections + names_of<AttemptKind>.size()) return;
  if (known < 2 && (is_real || (is_login && attempt.may_roll_back))) {
    if (!is_real && streams_.size() - real == most_unproven_connections) {
      streams_.erase(std::ranges::min_element(streams_, {}, [](const Stream& its) {
        return std::pair(its.is_real, its.monitor.last_call());
      }));
    }
    streams_.push_back({attempt.kind, std::string(attempt.connection), is_real});
  }
  if (!is_real) return;
  for (Stream& stream : streams_) stream.is_real |= takes(stream, attempt);
}

// What a call shows, whether or not it counts.
void ClientHealth::remember(const Attempt& attempt, Time now, HealthMemory& memory) {
  const bool shows_session = attempt.starts_session || (attempt.kind == AttemptKind::renewal &&
                                                        attempt.ending != Ending::failed);
  app_renews_ |= shows_session;
  const bool is_served = attempt.ending == Ending::succeeded;
  if (is_served && attempt.kind != AttemptKind::code_request)
    memory.served.keep(key_of(Key::served_address, attempt), now + days(7));
  if (attempt.side != Treatment::rewritten) return;
  has_new_sessions_ |= shows_session && !attempt.says_nothing;
  // An outage of the scripts passes, and so does the caller's own impatience.
  const bool is_lasting = attempt.ending == Ending::refused &&
                          attempt.outcome != Outcome::upstream_error &&
                          attempt.outcome != Outcome::client_gone && !attempt.asked_for_mfa;
  if (is_lasting || (is_served && has_refused(attempt, now, memory)))
    memory.failed.keep(key_of(Key::refused, attempt), is_served ? now : now + days(1));
}

// An app may answer on one connection's screen and not on another's.
bool ClientHealth::is_step_of_mfa(const Attempt& attempt, Time now) {
  if (!attempt.asked_for_mfa && !attempt.answered_mfa) return false;
  add_streams(attempt, now);
  Stream* narrowest = nullptr;
  for (Stream& stream : streams_) {
    if (takes(stream, attempt) && (narrowest == nullptr || !stream.connection.empty()))
      narrowest = &stream;
  }
  if (narrowest == nullptr) return false;
  if (attempt.answered_mfa) narrowest->mfa.note_answer();
  // With a way back there is no need to wait: a check shows whether both sides demand it.
  return attempt.asked_for_mfa && narrowest->mfa.excuse(now, !attempt.may_roll_back);
}

bool ClientHealth::is_ignored(const Attempt& attempt) const {
  if (attempt.says_nothing && attempt.check_group == CheckGroup::none) return true;
  // Until the app has new refresh tokens, one that the old endpoint refuses is a revoked old one.
  if (attempt.is_second_try && !has_new_sessions_) return true;
  // An app without sessions needs no refresh grant, and anyone can try a made-up token on it.
  if (attempt.kind == AttemptKind::renewal) {
    return !app_renews_ && attempt.outcome != Outcome::success &&
           (attempt.reason == "grant_not_enabled" || attempt.reason == "secret_refused");
  }
  // Calls that were under way, and the few that the old endpoint cannot serve, decide nothing.
  return status_.rollback_until && attempt.side == Treatment::rewritten;
}

void ClientHealth::suspect(const Attempt& attempt, Time now, HealthMemory& memory) {
  // Anyone at that address can send wrong codes, so they start at most one check a day.
  const std::uint64_t typos = key_of(Key::typos, attempt);
  const bool is_typo = attempt.outcome == Outcome::wrong_credentials;
  if (attempt.side != Treatment::rewritten || (is_typo && memory.failed.has(typos, now))) return;
  for (Stream& stream : streams_) {
    if (!takes(stream, attempt)) continue;
    stream.monitor.suspect(attempt, now, budget_);
    if (is_typo && stream.monitor.is_checking()) memory.failed.keep(typos, now + days(1));
  }
}

bool ClientHealth::note(Attempt attempt, Time now, HealthMemory& memory) {
  end_rollback_if_over(now);
  if (salt_ == 0) salt_ = memory.random() | 1U;
  remember(attempt, now, memory);
  if (is_step_of_mfa(attempt, now) || is_ignored(attempt)) return false;
  const Weight weight = weigh(attempt, now, memory);
  if (weight == Weight::none) return false;
  if (attempt.ending != Ending::succeeded && attempt.side == Treatment::rewritten) {
    memory.failed.keep(key_of(Key::next_try, attempt), now + minutes(10));
    last_failure_ = now;
  }
  if (status_.rollback_until) attempt.check_group = CheckGroup::none;

  add_streams(attempt, now);
  if (weight == Weight::suspicion) suspect(attempt, now, memory);
  bool is_news = false;
  for (Stream& stream : streams_) {
    if (weight != Weight::full || !takes(stream, attempt)) continue;
    Monitor& monitor = stream.monitor;
    const Monitor::Result result = monitor.add(attempt, now, budget_);
    if (result == Monitor::Result::nothing || !stream.is_real) continue;
    // Each rewritten login would issue another refresh token that fails.
    const bool rolls_back = result == Monitor::Result::old_is_better ||
                            (attempt.kind == AttemptKind::renewal && attempt.may_roll_back);
    is_news |= note_failing(monitor, rolls_back, now);
  }
  const Health after = health();
  if (std::exchange(status_.health, after) != Health::ok && after == Health::ok) {
    status_.ok_at = now;
    rollbacks_in_a_row_ = 0;
  }
  return is_news;
}

bool ClientHealth::note_failing(const Monitor& monitor, bool rolls_back, Time now) {
  if (status_.rollback_until || (status_.health == Health::failing && !rolls_back)) return false;
  monitor.describe_trouble(status_);
  status_.health = Health::failing;
  status_.reason = status_.trouble;
  status_.failed_at = now;
  if (rolls_back) {
    constexpr unsigned most_doublings = 10;
    status_.rollback_until =
        now + (minutes(10) * (1U << std::min(rollbacks_in_a_row_++, most_doublings)));
    ++status_.rollbacks;
  }
  return true;
}

void ClientHealth::end_rollback_if_over(Time now) {
  if (status_.rollback_until && now >= *status_.rollback_until) check_again(now);
}

void ClientHealth::check_again(Time now) {
  status_.rollback_until.reset();
  // Those who failed before may well be the first to come back.
  ++round_;
  for (Stream& stream : streams_) {
    // Renewals that are in doubt must go on keeping their sessions, as through a pause.
    if (stream.kind != AttemptKind::renewal || stream.monitor.health() != Health::checking)
      stream.monitor.start_again(now, budget_);
  }
  status_.health = health();
}

void ClientHealth::start_again(Time now) {
  rollbacks_in_a_row_ = 0;
  last_failure_.reset();
  check_again(now);
}

bool ClientHealth::has_refused(const Attempt& attempt, Time now, const HealthMemory& memory) const {
  return memory.failed.has(key_of(Key::refused, attempt), now);
}

bool ClientHealth::has_just_failed(Time now) const { return last_failure_ > now - hours(1); }

Health ClientHealth::health() const {
  Health worst = Health::unknown;
  bool has_unproven_logins = false;
  for (const Stream& stream : streams_) {
    const Health its = stream.health();
    worst = std::max(worst, its);
    has_unproven_logins |=
        stream.kind == AttemptKind::login && stream.connection.empty() && its == Health::unknown;
  }
  // Codes that were sent, and renewals, say nothing of the logins beside them.
  return worst == Health::ok && has_unproven_logins ? Health::unknown : worst;
}

HealthStatus ClientHealth::status(Time now) const {
  HealthStatus status = status_;
  if (status.rollback_until <= now) status.rollback_until.reset();
  const auto worst = std::ranges::find(streams_, status.health, &Stream::health);
  if (status.health >= Health::checking && worst != streams_.end())
    worst->monitor.describe_trouble(status);
  return status;
}

bool ClientHealth::is_calm() const {
  return !status_.rollback_until &&
         std::ranges::none_of(streams_, [](const Stream& its) { return its.monitor.is_uneasy(); });
}

}  // namespace bridge
