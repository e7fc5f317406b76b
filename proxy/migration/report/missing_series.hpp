// Checks what a store holds against what it must hold. A series that is absent proves nothing.
#pragma once

#include "proxy/migration/report/scrape_history.hpp"

namespace bridge {

// One sentence for each sign that calls were counted, and that the store does not show them.
std::vector<std::string> missing_series_in(const ScrapeHistory& history, const Period& period);

}  // namespace bridge
