// The main thread: accepts connections for the workers, reloads, and stops in good order.
#pragma once

#include "config/load.hpp"
#include "proxy/serving/snapshot.hpp"

namespace bridge {

// Returns after SIGTERM or SIGINT. Throws std::system_error if it cannot listen.
void run_server(const ConfigSource& source, const Loaded& loaded, const SnapshotPtr& snapshot);

}  // namespace bridge
