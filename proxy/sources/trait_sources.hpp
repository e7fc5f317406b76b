// Fetches traits from replicas and from Prometheus. Each call may throw SourceError.
#pragma once

#include "proxy/sources/prometheus.hpp"
#include "rewrite/traits/traits.hpp"

namespace bridge {

void fetch_traits(const Url& admin, Progress& progress, TraitsByClient& traits);

// Also those of replicas that are gone, as far back as the store keeps them.
void fetch_traits(Prometheus& store, Time now, TraitsByClient& traits);

}  // namespace bridge
