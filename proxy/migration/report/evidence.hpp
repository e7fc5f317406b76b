// What the sources of a report know about legacy callers over a period, and what they cannot know.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "proxy/migration/clients/health/health.hpp"
#include "proxy/migration/clients/people/census.hpp"
#include "proxy/migration/report/call_counts.hpp"
#include "proxy/migration/report/period.hpp"
#include "rewrite/model/mode.hpp"

namespace bridge {

struct PeopleEvidence {
  Census census;
  // By the time at which each day ends. Only Prometheus knows them.
  std::map<Time, Sketch> by_day;
  // Why some of its people were not counted. Each is a clause.
  std::set<std::string> gaps;

  // Upper bounds on the calls that succeeded, and on those with no known user.
  std::uint64_t visits = 0;
  std::uint64_t hidden = 0;

  // Whoever is in both counts once. The bounds add up, since the calls may not be the same.
  void merge(const PeopleEvidence& other);
};

struct ClientEvidence {
  std::string name;
  // Configured, or accepted by the tenant.
  bool known = false;
  std::optional<Time> last_call;
  std::optional<Time> last_forwarded;
  std::optional<Time> last_start_with_secret;
  // The tenant writes no second notice within an hour, so calls may have followed this one.
  std::optional<Time> last_notice;
  CallCounts counts;
  // Legacy calls by the time at which their day ends. Only Prometheus knows them.
  std::map<Time, std::uint64_t> calls_by_day;
  std::set<std::string> endpoints;
  // By endpoint. Empty if the source does not say.
  std::map<std::string, Time> last_calls;
  // The tenant's old endpoints that its calls reached, over the same time as `counts`.
  std::set<std::string> forwarded_to;
  std::set<Sdk> sdks;
  PeopleEvidence people;
  // What running replicas say of it now. The remedy is that of a replica's own plan.
  std::set<Mode> modes;
  Health health = Health::unknown;
  // Its stage is `failing`, which a lost claim also causes.
  bool is_failing = false;
  bool is_paused = false;
  std::optional<std::string> remedy;

  void note_call(const std::string& endpoint, Time at);
  void merge(const ClientEvidence& other);
};

// A time window in which calls may have been made, or served, unseen.
struct MonitoringGap {
  Period when;
  // A clause that `from A to B` can follow.
  std::string cause;
  // Such as the moments after the latest scrape. Every deployment has these, however well it is
  // run, so they are listed but do not use up the allowance.
  bool expected = false;
};

struct Evidence {
  std::map<std::string, ClientEvidence> clients;
  std::vector<MonitoringGap> monitoring_gaps;
  // One sentence for each reason not to trust a source, such as a broken record.
  std::vector<std::string> errors;
  std::vector<std::string> notes;
  std::vector<std::string> sources;
  std::set<std::string> replicas;
  // When each day of the trend ends.
  std::set<Time> days;
  // Those of them whose people cannot be told from another day's.
  std::set<Time> blurred_days;
  // A replica has had a login or a legacy call, so apps are routed to the proxy.
  bool carried_traffic = false;
  bool has_proxy = false;
  bool has_tenant_logs = false;

  // Adds a source that saw different calls, such as another replica.
  void merge(const Evidence& other);
  // Adds a source that may have seen the same calls: the higher count stands.
  void overlay(const Evidence& other);
  // The same for the tenant's logs, which come last. They name no people, so a client's count is
  // whole only if the proxy forwarded all that they show.
  void overlay_logs(const Evidence& logs, const Period& period);
};

void keep_latest(std::optional<Time>& latest, std::optional<Time> candidate);

// Corrects every time for a clock that was this much behind.
void shift_times(ClientEvidence& client, Duration by);

// The monitoring gap of a process that knows only what it has seen since it started.
void note_start_time(Evidence& evidence, const Period& period, std::string_view replica,
                     Time started);

}  // namespace bridge
