// Counts calls per client, with bounded labels. Junk ids cannot crowd out real ones.
#pragma once

#include <compare>
#include <deque>
#include <map>
#include <mutex>
#include <set>
#include <string>

#include "config/settings.hpp"
#include "proxy/migration/clients/health/last_logins.hpp"
#include "proxy/migration/clients/people/running_census.hpp"
#include "proxy/telemetry/client_counters.hpp"
#include "proxy/telemetry/process_clock.hpp"

namespace bridge {

struct CallKind {
  const Endpoint* endpoint;
  Action action;
  Outcome outcome;

  auto operator<=>(const CallKind&) const = default;
};

struct EndpointRecord {
  // Neither counts incomplete calls.
  std::optional<Time> last_seen;
  std::optional<Time> last_forwarded;
  std::uint64_t incomplete = 0;
  std::uint64_t fallbacks = 0;
};

struct ClientRecord {
  bool accepted = false;
  bool holds_unverified_label = false;
  std::map<CallKind, std::uint64_t> calls;
  std::map<const Endpoint*, EndpointRecord> endpoints;
  std::map<Sdk, std::uint64_t> sdks;
  std::map<std::string_view, std::uint64_t> modern_grants;
  std::array<std::uint64_t, client_counters.size()> counters{};
  std::uint64_t starts_with_secret = 0;
  std::optional<Time> last_start_with_secret;
  std::optional<Time> last_person;
  std::optional<Time> last_hidden;
  std::uint64_t rejected_starts = 0;
  LastLogins last_logins;

  [[nodiscard]] std::optional<Time> last_forwarded() const;
  [[nodiscard]] std::set<std::string> endpoints_called() const;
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

class ClientStats {
 public:
  static constexpr std::chrono::minutes traffic_window{60};

  void count_legacy(const Call& call, const CallResult& result, const Sdk& sdk,
                    const Limits& limits);
  void count_modern(const Call& call, std::string_view grant, bool is_login, const Limits& limits);
  // Whoever is refused a code makes no login, and so is not counted.
  void count_rejected_start(const Call& call, const Limits& limits);
  void count_start_with_secret(const Call& call, const Limits& limits);

  // Every configured client is there, whether it has called or not.
  [[nodiscard]] std::set<std::string> ids(const Policy& policy) const;
  // Copies, so that a slow reader holds up no login. Their times are by the wall clock as it is
  // now.
  [[nodiscard]] ClientRecord record_of(std::string_view id) const;
  [[nodiscard]] Census people_of(std::string_view id, Time from) const;
  [[nodiscard]] const ProcessClock& clock() const { return clock_; }
  // Only buckets that had traffic.
  [[nodiscard]] std::deque<TrafficBucket> traffic() const;

 private:
  struct Entry {
    ClientRecord record;
    RunningCensus people;
  };

  Entry& entry_for(const Call& call, const Limits& limits);
  TrafficBucket& bucket_at(Time now);

  mutable std::mutex mutex_;
  ProcessClock clock_;
  std::map<std::string, Entry, std::less<>> clients_;
  std::size_t cohorts_left_ = CohortRoom::in_a_process;
  unsigned accepted_labels_ = 0;
  unsigned unverified_labels_ = 0;
  std::deque<TrafficBucket> traffic_;
};

// The call's client id if that may be shown, else `other`; `unknown` if it has none.
std::string_view client_label(const Call& call);

}  // namespace bridge
