// Reads the registers that count people. They reach back a day, so they are read once for each day,
// and once more where a process ended.
#pragma once

#include "proxy/sources/sample_windows.hpp"

namespace bridge {

// The history must have its processes, with their readings.
void read_people(Prometheus& store, SampleWindows& samples, const Period& period,
                 ScrapeHistory& history);

}  // namespace bridge
