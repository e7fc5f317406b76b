// Reads what each process had counted: before the period, at the end of each day, and at its last
// scrape. Nothing in between is needed, since its figures run from its start.
#pragma once

#include "proxy/sources/sample_windows.hpp"

namespace bridge {

// Long enough to hold a scrape at any usual interval.
constexpr Duration reading_window = std::chrono::minutes(10);

// The current state of a running process: its clients' modes and health.
void read_present(Prometheus& store, const std::string& matchers, Time now, TargetHistory& target);

// All that each process counted, and the current state of the last one.
void read_processes(Prometheus& store, const std::string& matchers, const Period& period,
                    TargetHistory& target);

void read_days(Prometheus& store, const Period& period, ScrapeHistory& history);

// Whether any replica had a login or a legacy call in the three months before this time.
bool had_traffic_before(Prometheus& store, Time time);

}  // namespace bridge
