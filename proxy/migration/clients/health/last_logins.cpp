#include "proxy/migration/clients/health/last_logins.hpp"

#include "rewrite/exchange/relay.hpp"

namespace bridge {

void LastLogins::add(Outcome outcome, std::string_view reason, Time now) {
  const bool says_nothing = outcome == Outcome::rejected || outcome == Outcome::previewed ||
                            outcome == Outcome::mfa_required || outcome == Outcome::client_gone ||
                            reason == user_is_blocked;
  if (says_nothing) return;
  const auto push = [](std::bitset<kept>& bits, bool bit) { (bits <<= 1U).set(0, bit); };
  const bool by_tenant = outcome == Outcome::upstream_error || reason == endpoint_gone;
  push(failed_, outcome != Outcome::success);
  push(by_tenant_, by_tenant);
  push(not_by_user_, by_tenant || reason == denied_by_script || outcome == Outcome::misconfigured ||
                         outcome == Outcome::throttled);
  count_ = std::min(count_ + 1, kept);
  if (outcome == Outcome::success) return;
  reason_ = reason.empty() ? name_of(outcome) : reason;
  failed_at_ = now;
}

bool LastLogins::are_failing(bool client_is_known, Time now) const {
  if (now - failed_at_ > std::chrono::hours(1)) return false;
  // A quiet app must not look broken for an hour after it was mended.
  if (!failed_[0] && !failed_[1]) return false;
  const auto is_most = [&](const std::bitset<kept>& bits) {
    return bits.count() >= 3 && bits.count() * 2 > count_;
  };
  return client_is_known ? is_most(not_by_user_) || failed_.all() : is_most(by_tenant_);
}

}  // namespace bridge
