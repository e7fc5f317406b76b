#include "proxy/upstream/key_cache.hpp"

#include <utility>

namespace bridge {
namespace {

using namespace std::chrono_literals;

// Bounds how long a revoked key is believed.
constexpr Duration keys_max_age = 10min;
constexpr Duration pause_after_unknown_key = 5s;
constexpr Duration pause_after_failure = 1s;

}  // namespace

// Callers can invent key ids, so they share one pause. The tenant cannot, and its token has
// cost the user a code, so a key that is new from the tenant is fetched at once.
bool KeyCache::may_fetch_for(const KeyQuery& query, Instant now) {
  if (query.from_tenant) {
    if (query.key_id == last_key_from_tenant_ && now < next_fetch_for_tenant_) return false;
    last_key_from_tenant_ = query.key_id;
    next_fetch_for_tenant_ = now + pause_after_failure;
    return true;
  }
  if (!keys_) return now >= refresh_at_;
  if (now < next_fetch_on_demand_) return false;
  next_fetch_on_demand_ = now + pause_after_unknown_key;
  return true;
}

bool KeyCache::can_answer(const KeyQuery& query) const {
  return keys_ && (query.key_id.empty() || keys_->find(query.key_id) != nullptr);
}

bool KeyCache::is_worth_asking_again(const KeyQuery& query) const {
  const std::scoped_lock lock(mutex_);
  return last_fetch_failed_ && !can_answer(query);
}

KeyCache::Plan KeyCache::plan(const KeyQuery& query, Instant now, std::function<void()> wake) {
  const std::scoped_lock lock(mutex_);
  const bool usable = can_answer(query);
  Plan plan;
  plan.fetch = !fetching_ && (usable ? now >= refresh_at_ : may_fetch_for(query, now));
  fetching_ |= plan.fetch;
  plan.wait = fetching_ && !usable;
  if (plan.wait) waiting_.push_back(std::move(wake));
  return plan;
}

void KeyCache::store(Keys fetched, Instant now) {
  const std::scoped_lock lock(mutex_);
  fetching_ = false;
  last_fetch_failed_ = !fetched;
  // A discovery document that has gone missing may soon be back.
  const bool is_whole = fetched && !fetched->issuer.empty();
  const Duration retry_after = keys_ || fetched ? pause_after_unknown_key : pause_after_failure;
  refresh_at_ = now + (is_whole ? keys_max_age : retry_after);
  if (fetched && !is_whole && keys_ && !keys_->issuer.empty()) {
    last_fetch_failed_ = true;
  } else if (fetched) {
    keys_ = std::move(fetched);
  }
  for (const auto& wake : std::exchange(waiting_, {})) wake();
}

KeyCache::Keys KeyCache::keys() const {
  const std::scoped_lock lock(mutex_);
  return keys_;
}

}  // namespace bridge
