// Reads people by switch from a store. The sketches are packed, so the store cannot merge them.
#pragma once

#include <map>
#include <string>

#include "proxy/sources/sample_windows.hpp"

namespace bridge {

// By client: what each process that was scraped in the window last said. Groups whose last call
// came before `since` are left out.
std::map<std::string, SwitchCensus> read_switches(Prometheus& store, const std::string& matchers,
                                                  const Period& window, Time since);

}  // namespace bridge
