// /status: this process's verdict, with its clients, recent traffic and schedule.
#pragma once

#include "proxy/telemetry/telemetry.hpp"
#include "rewrite/syntax/json.hpp"

namespace bridge {

Json status_of(const Telemetry& telemetry, const Settings& settings, Time now);

}  // namespace bridge
