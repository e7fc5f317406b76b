// Writes the tenant's side of keep_sessions as Terraform.
#pragma once

#include <string>

#include "config/settings.hpp"

namespace bridge {

// The second applications, the exchange's Action and its profile. Empty if no client has one.
std::string sessions_terraform(const Settings& settings);

}  // namespace bridge
