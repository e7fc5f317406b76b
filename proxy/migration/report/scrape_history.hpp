// The facts that a metrics store holds about replicas: which processes ran, when they were scraped,
// and what they had counted.
#pragma once

#include "proxy/migration/report/evidence.hpp"

namespace bridge {

// What a store adds to every series that it scrapes from one address: job, instance, pod...
using TargetLabels = std::map<std::string, std::string, std::less<>>;

// What a process had counted of one client's calls to one endpoint.
struct EndpointReading {
  // Previews and incomplete calls aside.
  std::uint64_t calls = 0;
  std::uint64_t forwarded = 0;
  // Nothing from a version that does not say. The start of 1970 means never.
  std::optional<Time> last_forwarded;
  // Of `calls`, those that failed for another reason than a wrong credential.
  std::uint64_t unserved = 0;
};

// Each is there from a client's first legacy call, in a version that counts people.
struct PeopleReading {
  std::optional<Time> last_seen;
  bool has_series_count = false;
  bool has_hidden_count = false;
  // It counted people by switch, or it had admin.people: none.
  bool has_switches = false;
  bool is_off = false;
};

// A total that exists from a process's start, and so tells what its clients' series must add up to.
struct Total {
  std::optional<std::uint64_t> stated;
  std::uint64_t added_up = 0;
};

// What a process said at one scrape. Its counts and times run from its start.
struct Reading {
  std::map<std::string, ClientEvidence> clients;
  // By client, then by endpoint.
  std::map<std::string, std::map<std::string, EndpointReading>> endpoints;
  std::map<std::string, PeopleReading> people;
  Total legacy_calls;
  Total legacy_logins;
  // Tells this run of the process from any other. Empty if the store drops that series.
  std::string run;
  // The time by its own clock.
  std::optional<Time> clock;
  bool has_logins = false;
  // Nothing from a version that does not say.
  std::optional<bool> draining;
};

struct Process {
  // Nothing if the store drops that series. Then this is one unbroken run of scrapes.
  std::optional<Time> started;
  Period scraped;
  // When it was known to be gone: its deployment's first scrape after its own next one was due.
  std::optional<Time> missed_at{};
  // It was one of many short-lived processes read together. The last of them has the highest of
  // their readings, and the others have none.
  bool read_in_batch = false;
  Reading before_period{};
  Reading last{};
  // Each client's count of legacy calls at the end of a day.
  std::map<Time, std::map<std::string, std::uint64_t>> calls_at{};
};

struct TargetHistory {
  Duration interval = std::chrono::minutes(1);
  // Oldest first.
  std::vector<Process> processes;
  // When its scrapes failed.
  std::vector<Period> failing;
  // Scrapes reached one process, then another, then the first again.
  bool is_balancer = false;
  // When it answered scrapes, if the store has none of its series.
  std::vector<Period> answering_unseen;
};

struct ScrapeHistory {
  std::vector<std::string> stores;
  std::map<TargetLabels, TargetHistory> targets;
  // When each day of the trend ends.
  std::set<Time> days;
  std::set<Time> blurred_days;
  // By client, of all processes together.
  std::map<std::string, PeopleEvidence> people;
  // A process that ended before the period had a login or a legacy call.
  bool carried_traffic_earlier = false;

  // Corrects the timestamps of a replica whose clock is behind the store's.
  void set_clocks_right();
  // Whether both saw one process, as the two halves of a highly available pair do.
  [[nodiscard]] bool shares_a_process_with(const ScrapeHistory& other) const;
  // Each then covers the other's gaps, and no call counts twice.
  void merge(const ScrapeHistory& other);
};

constexpr std::string_view registers_dropped =
    "Prometheus has dropped some of its series of people";

template <class Map>
const typename Map::mapped_type& value_or_empty(const Map& map, const std::string& key) {
  static const typename Map::mapped_type empty{};
  const auto found = map.find(key);
  return found == map.end() ? empty : found->second;
}

// When the process started. Its clock may be wrong, so this is clamped to fit the scrapes.
Time start_of(const TargetHistory& target, std::size_t index);

// The labels that a target shares with the other replicas of its job, in its cluster.
TargetLabels deployment_of(const TargetLabels& target);

// `pod-1 (10.0.0.7:9090)`, or the address alone.
std::string replica_name(const TargetLabels& target);

// Stores round the start time, each in its own way.
bool is_same_start(Time one, Time other);

}  // namespace bridge
