// The admin listener: metrics, health and the status page. Every route only reads.
#pragma once

#include "proxy/serving/worker.hpp"

namespace bridge {

// Never ends. `current` is read afresh for each request.
Task<> serve_admin(EventLoop& loop, Listener& listener, TaskGroup& tasks, const Shared& shared,
                   const SnapshotPtr& current);

}  // namespace bridge
