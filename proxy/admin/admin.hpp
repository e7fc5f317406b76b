// The admin listener: metrics, health and the status page. Every route only reads.
#pragma once

#include "proxy/io/tcp.hpp"
#include "proxy/serving/shared.hpp"

namespace bridge {

// Never ends.
Task<> serve_admin(EventLoop& loop, Listener& listener, const Shared& shared);

}  // namespace bridge
