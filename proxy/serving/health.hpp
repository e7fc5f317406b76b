// Whether this replica wants traffic, as `/readyz` and `server.health_path` both say it.
#pragma once

#include "proxy/telemetry/meters.hpp"
#include "rewrite/syntax/message.hpp"

namespace bridge {

Reply health_reply(const Request& request, const Meters& meters);

}  // namespace bridge
