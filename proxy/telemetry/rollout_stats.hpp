// Watches each real client's logins for all workers, and counts what the rollout rules decide.
#pragma once

#include <atomic>
#include <map>
#include <mutex>

#include "proxy/migration/clients/health/client_watch.hpp"
#include "proxy/telemetry/client_stats.hpp"
#include "proxy/telemetry/log.hpp"

namespace bridge {

class LoginCounts {
 public:
  void add(const WatchedLogin& login) { ++counts_.at(index_of(login.treatment, login.ending)); }
  [[nodiscard]] std::uint64_t of(Treatment side, Ending ending) const {
    return counts_.at(index_of(side, ending));
  }

 private:
  static std::size_t index_of(Treatment side, Ending ending) {
    return (static_cast<std::size_t>(side) * endings.size()) + static_cast<std::size_t>(ending);
  }

  std::array<std::uint64_t, treatments.size() * endings.size()> counts_{};
};

struct ClientRollout {
  RewriteHealth health;
  LoginCounts logins;
  LoginCounts logins_since_reload;
  // The tenant's settings refused them, and the old endpoint then served them.
  std::uint64_t misconfigured_refreshes = 0;
  std::string_view refresh_endpoint;
};

class RolloutStats {
 public:
  using Clients = std::map<std::string, ClientRollout, std::less<>>;
  using RuleCalls = std::map<std::string, std::uint64_t, std::less<>>;

  explicit RolloutStats(Log& log);

  // For a legacy call.
  void record(const Call& call, const CallResult& result, const Limits& limits);
  [[nodiscard]] bool is_retreating(const Call& call) const;
  [[nodiscard]] RewriteHealth health_of(std::string_view client_id) const;
  // After a reload.
  void start_afresh(const Policy& policy);

  // Every configured client is there. One whose logins are no longer rewritten is not failing.
  [[nodiscard]] Clients clients(const Policy& policy, Time now) const;
  // Every rule in force is there.
  [[nodiscard]] RuleCalls rule_calls(const Policy& policy) const;

 private:
  struct Entry {
    ClientWatch watch;
    ClientRollout counts{};
  };

  Entry* entry_for(const Call& call, bool is_real, const Limits& limits);
  void report_failing(const Call& call, const RewriteHealth& health);

  Log& log_;
  mutable std::mutex mutex_;
  std::map<std::string, Entry, std::less<>> entries_;
  unsigned unlisted_clients_ = 0;
  CountedFailures counted_;
  RuleCalls rule_calls_;
  std::uint64_t seed_;
  // Spares logins the lock while no client retreats.
  std::atomic<Time> retreats_end_{};
};

}  // namespace bridge
