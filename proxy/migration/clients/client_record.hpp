// All that a replica knows of one client. Its size has a bound, whatever callers send.
#pragma once

#include <map>

#include "proxy/migration/clients/client_counts.hpp"
#include "proxy/migration/clients/health/client_health.hpp"
#include "proxy/migration/clients/observations/recorder.hpp"
#include "proxy/migration/clients/people/running_census.hpp"
#include "proxy/migration/clients/people/running_switch_census.hpp"

namespace bridge {

struct ClientRecord {
  // True if the client has now been found failing, or is rolled back again.
  bool add(const Event& event, Time now, const CohortRoom& room, HealthMemory& memory);
  // Changes the decision for a call that is about to be made.
  void steer(Call& call, HealthMemory& memory);
  // `steer` would change no call that a rule rewrites.
  [[nodiscard]] bool is_calm() const { return health.is_calm() && off_until.empty(); }

  ClientCounts counts;
  RunningCensus people;
  RunningSwitchCensus switches;
  Recorder observations;
  ClientHealth health;
  // Its old endpoints that were lately found to be off.
  std::map<const Endpoint*, Time> off_until;
  // Of the settings that its health was judged under.
  std::size_t settings_hash = 0;
  // The config names it, or the tenant has checked a right credential under its id.
  bool is_real = false;
  bool is_observed = false;
  bool holds_unverified_label = false;
};

// Whether the event shows that its client id is not made up.
bool proves_client(const Event& event);

}  // namespace bridge
