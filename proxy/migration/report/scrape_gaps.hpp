// Finds when replicas may have served calls that no scrape has told of.
#pragma once

#include "proxy/migration/report/scrape_history.hpp"

namespace bridge {

// A process's last-seen gauges speak for its whole life, so it hides nothing up to its last scrape.
// A monitoring gap is what comes after that scrape, and what no process's life covers.
std::vector<MonitoringGap> gaps_in_scrapes(const ScrapeHistory& history, const Period& period);

}  // namespace bridge
