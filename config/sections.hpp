// One reader for each section. It copies checked values into the settings, reads the files that
// they name, and checks the rules between keys. Each may rely on those declared before it.
#pragma once

#include "config/settings.hpp"
#include "config/value.hpp"

namespace bridge {

void read_callers(const Value& section, Settings& settings);
void read_server(const Value& section, Settings& settings);
void read_admin(const Value& section, Settings& settings);
void read_limits(const Value& section, Settings& settings);
void read_log(const Value& section, Settings& settings);
void read_legacy(const Value& section, Settings& settings);
void read_throttle(const Value& section, Settings& settings);
void read_clients(const Value& section, Settings& settings);
void read_upstream(const Value& section, Settings& settings);
void read_rollout(const Value& list, Settings& settings);
void read_paused(const Value& list, Settings& settings);
void read_sessions(const Value& section, Settings& settings);

// Parts of one client, read after its other keys.
void read_keep_sessions(const Value& section, Client& client);
void read_social(const Value& section, const Policy& policy, Client& client);

}  // namespace bridge
