// Finds when replicas may have served calls that no scrape shows.
#pragma once

#include "proxy/migration/report/scrape_history.hpp"

namespace bridge {

// A process's last-seen gauges cover its whole run, so nothing is missed up to its last scrape.
// The gaps are the time after that scrape, and any time in which no known process ran.
std::vector<MonitoringGap> gaps_in_scrapes(const ScrapeHistory& history, const Period& period);

}  // namespace bridge
