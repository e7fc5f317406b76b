// Writes the Action of the Custom Token Exchange that gives old sessions their twins.
#pragma once

#include <string>

#include "config/settings.hpp"

namespace bridge {

// JavaScript, ready to paste, for all clients that keep their sessions. It holds no secret.
std::string exchange_action_source(const Settings& settings);

}  // namespace bridge
