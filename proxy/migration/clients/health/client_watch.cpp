#include "proxy/migration/clients/health/client_watch.hpp"

#include <algorithm>
#include <boost/container_hash/hash.hpp>
#include <cmath>

namespace bridge {

bool ClientWatch::note(const WatchedLogin& login, Time now, CountedFailures& counted) {
  if (health_.retreat_until && now >= *health_.retreat_until) {
    health_.retreat_until.reset();
    forget_logins();
  }
  if (!is_counted(login, now, counted)) return false;
  if (login.ending != Ending::failed) right_logins_.add(login.treatment, login.reason);
  all_logins_.add(login.treatment, login.reason);
  if (login.treatment == Treatment::forwarded) return false;
  if (health_.failing) weigh_recovery(login.ending);
  return login.ending != Ending::succeeded && !health_.retreat_until && judge(login, now);
}

void ClientWatch::start_afresh() {
  health_.failing = false;
  health_.retreat_until.reset();
  retreats_of_this_config_ = 0;
  forget_logins();
}

// The people who failed before may well be the first to try again, and must count again.
void ClientWatch::forget_logins() {
  boost::hash_combine(salt_, 1);
  right_logins_.forget_stretches();
  all_logins_.forget_stretches();
  could_retreat_ = false;
}

bool ClientWatch::is_counted(const WatchedLogin& login, Time now, CountedFailures& counted) {
  const auto key_of = [&](std::uint64_t hash, unsigned kind) {
    std::size_t key = salt_;
    boost::hash_combine(key, hash);
    boost::hash_combine(key, kind);
    return key;
  };
  const auto user = key_of(login.user, static_cast<unsigned>(login.treatment));
  if (login.ending == Ending::succeeded) {
    // One busy account must not outweigh the people.
    if (succeeded_.has(user, now)) return false;
    succeeded_.keep(user, now + std::chrono::minutes(1));
    return true;
  }
  if (login.ending == Ending::refused) {
    // Someone who is rightly denied may go on trying for weeks.
    const bool is_new = !counted.refused.has(user, now);
    counted.refused.keep(user, now + std::chrono::weeks(1));
    return is_new;
  }
  // Once over both sides, or a bot would weigh more on the smaller.
  const auto address = key_of(login.address, 2);
  if (counted.failed.has(address, now) || counted.failed.has(user, now)) return false;
  for (const auto key : {address, user}) counted.failed.keep(key, now + std::chrono::hours(1));
  return true;
}

bool ClientWatch::judge(const WatchedLogin& login, Time now) {
  could_retreat_ |= login.may_retreat;
  auto found =
      login.ending == Ending::refused ? shortfall_by_refusals(right_logins_) : std::nullopt;
  const Ending by = found ? Ending::refused : Ending::failed;
  if (!found) found = shortfall_by_failures(all_logins_);
  if (!found) return false;

  const bool is_news = !health_.failing || could_retreat_;
  if (is_news) health_.failed_at = now;
  health_.failing = true;
  health_.reason = found->reason;
  shortfall_ = *found;
  failing_by_ = by;
  recovery_ = 0;
  if (could_retreat_) {
    constexpr unsigned most_doublings = 10;
    const unsigned doublings = std::min(retreats_of_this_config_++, most_doublings);
    health_.retreat_until = now + (std::chrono::minutes(10) * (1U << doublings));
    ++health_.retreats;
  }
  right_logins_.forget_stretches();
  all_logins_.forget_stretches();
  could_retreat_ = false;
  return is_news;
}

// Sums the log of how much likelier each login is if all is well than if the shortfall goes on.
void ClientWatch::weigh_recovery(Ending ending) {
  constexpr double convincing = 10;
  if (ending == Ending::failed && failing_by_ == Ending::refused) return;
  const double good = shortfall_.expected;
  const double bad = std::clamp(shortfall_.share, good / 3, good * 0.9);
  const double weight = std::log(ending == Ending::succeeded ? good / bad : (1 - good) / (1 - bad));
  recovery_ = std::max(recovery_ + weight, 0.0);
  if (recovery_ >= convincing) health_.failing = false;
}

}  // namespace bridge
