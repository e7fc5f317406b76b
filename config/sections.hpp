// One reader for each top-level section. Each may rely on those declared before it.
#pragma once

#include "config/settings.hpp"
#include "config/value.hpp"

namespace bridge {

void read_callers(const Value& value, Settings& settings);
void read_server(const Value& value, Settings& settings);
void read_admin(const Value& value, Settings& settings);
void read_limits(const Value& value, Settings& settings);
void read_log(const Value& value, Settings& settings);
void read_legacy(Section& section, Settings& settings);
void read_throttle(const Value& value, Settings& settings);
void read_clients(const Value& value, Settings& settings);
void read_upstream(const Value& value, Settings& settings);
void read_rollout(const Value& value, Settings& settings);
void read_paused(const Value& value, Settings& settings);
void read_sessions(const Value& value, Settings& settings);

// A part of a client, read after its other keys.
void read_keep_sessions(Section& section, Client& client);

// A part of one client.
void read_social(const Value& value, const Policy& policy, Client& client);

}  // namespace bridge
