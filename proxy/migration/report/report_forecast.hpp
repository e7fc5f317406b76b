// Adds to a report when its people will be few enough. A forecast never promises more, or sooner,
// than the verdict could give.
#pragma once

#include <vector>

#include "proxy/migration/report/verdict.hpp"

namespace bridge {

// For all clients together, and for each. `earlier` has reports on the time before the period.
void add_forecasts(Report& report, const std::vector<Report>& earlier);

// Whether days before the period could change a forecast.
bool needs_earlier_days(const Report& report);

}  // namespace bridge
