// Fetches observations from replicas and from Prometheus. Each call may throw SourceError.
#pragma once

#include "proxy/migration/clients/health/health.hpp"
#include "proxy/migration/clients/observations/observations.hpp"
#include "proxy/sources/prometheus.hpp"

namespace bridge {

struct Observed {
  ObservationsByClient clients;
  HealthByClient health;
  // Why, for each client whose exchanges for kept sessions are paused.
  std::map<std::string, std::string> exchanges_paused;
};

Observed fetch_observations(const Url& admin, Progress& progress);

// Also those of replicas that are gone, for 30 days back.
Observed fetch_observations(Prometheus& store, Time now, Progress& progress);

}  // namespace bridge
