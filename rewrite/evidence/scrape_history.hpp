// The facts that a metrics store holds about replicas: which processes ran, when they were scraped,
// and what they had counted.
#pragma once

#include "rewrite/evidence/evidence.hpp"

namespace bridge {

// What a store adds to every series that it scrapes from one address: job, instance, pod...
using TargetLabels = std::map<std::string, std::string, std::less<>>;

// What a process said at one scrape. Its counts and times run from its start.
struct Reading {
  std::map<std::string, ClientEvidence> clients;
  // By client, then by endpoint.
  std::map<std::string, std::map<std::string, std::uint64_t>> forwarded;
  bool has_logins = false;
  // Nothing from a version that does not say.
  std::optional<bool> draining;
};

struct Process {
  // Nothing if the store drops that series. Then this is one unbroken run of scrapes.
  std::optional<Time> started;
  Period scraped;
  // The first scrape of its deployment, if any, after the one that it did not answer was due.
  std::optional<Time> missed_at{};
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
};

struct ScrapeHistory {
  std::vector<std::string> stores;
  std::map<TargetLabels, TargetHistory> targets;
  // When each day of the trend ends.
  std::set<Time> days;
  // By a process that ended before the period.
  bool carried_traffic_earlier = false;

  // Whether both saw one process, as the two halves of a highly available pair do.
  [[nodiscard]] bool shares_a_process_with(const ScrapeHistory& other) const;
  // Each then covers the other's gaps, and no call counts twice.
  void merge(const ScrapeHistory& other);
};

// The labels that a target shares with the other replicas of its job, in its cluster.
TargetLabels deployment_of(const TargetLabels& target);

// `pod-1 (10.0.0.7:9090)`, or the address alone.
std::string replica_name(const TargetLabels& target);

// Stores round the start time, each in its own way.
bool is_same_start(Time one, Time other);

}  // namespace bridge
