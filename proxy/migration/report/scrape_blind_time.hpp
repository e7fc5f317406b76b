// Finds when replicas may have served calls that no scrape has told of.
#pragma once

#include "proxy/migration/report/scrape_history.hpp"

namespace bridge {

// A process's last-seen gauges speak for its whole life, so it hides nothing up to its last scrape.
// Blind time is what comes after that scrape, and what no process's life covers.
std::vector<BlindTime> blind_time_in(const ScrapeHistory& history, const Period& period);

}  // namespace bridge
