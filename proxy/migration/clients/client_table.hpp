// The records of all clients, behind one lock. Made-up ids cannot crowd out real ones.
#pragma once

#include <atomic>
#include <deque>
#include <map>
#include <mutex>

#include "proxy/migration/clients/client_record.hpp"

namespace bridge {

// For clients that the config does not name.
struct ClientLimits {
  unsigned accepted = 1000;
  unsigned unverified = 100;
  unsigned sdks = 32;
};

struct TrafficBucket {
  static constexpr std::chrono::seconds width{15};

  Time from;
  // Those that were not rejected, and how many of these failed.
  std::uint64_t legacy = 0;
  std::uint64_t failed = 0;
  std::uint64_t rejected = 0;
  std::uint64_t modern = 0;
};

class ClientTable {
 public:
  static constexpr std::chrono::minutes traffic_window{60};
  using RuleCalls = std::map<std::string, std::uint64_t, std::less<>>;

  explicit ClientTable(std::uint64_t seed) : memory_(seed) {}

  // After `decide`: lets the client's health change the decision.
  void steer(Call& call);
  // `now` is by a clock that cannot be set. Gives the health if it has just become `failing`.
  std::optional<HealthStatus> add(const Event& event, Time now, const ClientLimits& limits);
  // What the keeper of sessions found after a renewal.
  void note_session(std::string_view id, PersonHash who, std::uint32_t session, bool has_twin,
                    Time now);
  // After a reload. Only a client whose own settings have changed starts its health again.
  void use(const Policy& policy, Time now);

  // Every configured client is there, whether it has called or not.
  [[nodiscard]] std::set<std::string> ids(const Policy& policy) const;
  // A code request is observed, and is no call that is counted.
  [[nodiscard]] std::vector<std::string> observed_ids() const;

  // Each is a copy, so that a slow reader holds up no login.
  [[nodiscard]] ClientCounts counts_of(std::string_view id) const;
  [[nodiscard]] Census people_of(std::string_view id, Time from) const;
  [[nodiscard]] RunningSwitchCensus switches_of(std::string_view id) const;
  [[nodiscard]] Observations observations_of(std::string_view id) const;
  // Nothing for an id that may be made up. A client whose calls are not being rewritten is
  // `unknown`.
  [[nodiscard]] std::optional<HealthStatus> health_of(std::string_view id, const Policy& policy,
                                                      Time now) const;
  // Only buckets that had traffic.
  [[nodiscard]] std::deque<TrafficBucket> traffic() const;
  // Every rule in force is there.
  [[nodiscard]] RuleCalls rule_calls(const Policy& policy) const;

 private:
  // Which client a recent access token went to, since /userinfo names none.
  struct Holder {
    std::atomic<std::size_t> token_hash;
    Recorder* client = nullptr;
    PersonHash who = 0;
  };

  ClientRecord& record_for(const Event& event, const ClientLimits& limits);
  [[nodiscard]] const ClientRecord& record_named(std::string_view id) const;
  void count_traffic(const Event& event);
  void note_userinfo(const Call& call);
  void note_calm(bool was_calm, const ClientRecord& record);

  mutable std::mutex mutex_;
  // Never erased from: holders point into it.
  std::map<std::string, ClientRecord, std::less<>> records_;
  unsigned accepted_labels_ = 0;
  unsigned unverified_labels_ = 0;
  std::size_t cohorts_left_ = CohortRoom::in_a_process;
  std::size_t rows_left_ = RunningSwitchCensus::rows_in_a_process;
  HealthMemory memory_;
  // Lets `steer` skip the lock while no client is in trouble.
  std::atomic<int> troubled_clients_ = 0;
  std::deque<TrafficBucket> traffic_;
  RuleCalls rule_calls_;
  std::array<Holder, 4096> holders_{};
};

}  // namespace bridge
