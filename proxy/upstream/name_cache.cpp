#include "proxy/upstream/name_cache.hpp"

#include <algorithm>

namespace bridge {

NameCache::Entry& NameCache::refreshed(const std::string& host, Duration max_age, Instant now) {
  Entry& entry = entries_[host];
  if (entry.resolving || now < entry.resolved_at + max_age) return entry;
  if (const auto literal = Address::parse(host)) {
    entry.addresses = {*literal};
    entry.resolved_at = now;
    return entry;
  }
  entry.resolving = true;
  resolver_.resolve(host, [&entry](std::vector<Address> found) {
    entry.resolving = false;
    if (!found.empty() && !std::ranges::is_permutation(found, entry.addresses)) {
      std::ranges::stable_partition(found, [&](const Address& its) { return its != entry.failed; });
      entry.addresses = std::move(found);
    }
    if (!entry.addresses.empty()) entry.resolved_at = steady_now();
    for (const auto& waiting : std::exchange(entry.waiting, {})) {
      if (const auto latch = waiting.lock()) latch->open();
    }
  });
  return entry;
}

Task<std::vector<Address>> NameCache::addresses_of(const std::string& host, Duration max_age,
                                                   Instant deadline) {
  Entry& entry = refreshed(host, max_age, steady_now());
  if (entry.resolving) {
    // With an old answer at hand, slow DNS is not worth much of a login's time.
    if (!entry.addresses.empty()) deadline = std::min(deadline, steady_now() + Duration(250));
    const Executor executor = co_await asio::this_coro::executor;
    const auto resolved = std::make_shared<Latch>(executor);
    // A lookup that hangs must not collect those that have given up on it.
    while (!entry.waiting.empty() && entry.waiting.front().expired()) entry.waiting.pop_front();
    entry.waiting.push_back(resolved);
    co_await resolved->wait_until(deadline);
  }
  co_return entry.addresses;
}

void NameCache::demote(const std::string& host, const Address& address) {
  Entry& entry = entries_[host];
  std::ranges::stable_partition(entry.addresses,
                                [&](const Address& its) { return its != address; });
  entry.failed = address;
  entry.resolved_at = Instant::min();
}

bool NameCache::still_has(const std::string& host, const Address& address, Duration max_age,
                          Instant now) {
  const auto& addresses = refreshed(host, max_age, now).addresses;
  return std::ranges::find(addresses, address) != addresses.end();
}

}  // namespace bridge
