// The tenant's signing keys, shared by all workers: fetched once however many wait, at a
// bounded rate, and kept through an outage.
#pragma once

#include <functional>
#include <memory>
#include <mutex>
#include <vector>

#include "proxy/io/clock.hpp"
#include "rewrite/identity/tenant_keys.hpp"
#include "rewrite/model/step.hpp"

namespace bridge {

class KeyCache {
 public:
  using Keys = std::shared_ptr<const TenantKeys>;

  struct Plan {
    // The asker must fetch, and then call `store`.
    bool fetch = false;
    // The keys at hand will not do, and `wake` will be called when a fetch ends.
    bool wait = false;
  };

  // `wake` is called on the thread that fetched.
  Plan plan(const KeyQuery& query, Instant now, std::function<void()> wake);
  // Null after a failed fetch, which keeps the old keys.
  void store(Keys fetched, Instant now);
  [[nodiscard]] Keys keys() const;
  // The keys at hand will not do, and only because the last fetch failed.
  [[nodiscard]] bool is_worth_asking_again(const KeyQuery& query) const;

 private:
  [[nodiscard]] bool can_answer(const KeyQuery& query) const;
  bool may_fetch_for(const KeyQuery& query, Instant now);

  mutable std::mutex mutex_;
  Keys keys_;
  bool fetching_ = false;
  bool last_fetch_failed_ = false;
  Instant refresh_at_;
  Instant next_fetch_on_demand_;
  Instant next_fetch_for_tenant_;
  std::string last_key_from_tenant_;
  std::vector<std::function<void()>> waiting_;
};

}  // namespace bridge
