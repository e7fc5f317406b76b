// Turns what metrics stores hold into calls seen and monitoring gaps.
#pragma once

#include "proxy/migration/report/scrape_history.hpp"

namespace bridge {

// Stores that scrape the same replicas cover each other. Any other must cover the period itself.
Evidence evidence_from(const std::vector<ScrapeHistory>& stores, const Period& period);

}  // namespace bridge
