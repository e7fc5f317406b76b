// `check --online`: asks the tenant what it can without sending a code or touching a user.
#pragma once

#include <ostream>

#include "proxy/serving/snapshot.hpp"

namespace bridge {

// False if something was found wrong. What cannot be learnt is said, and is no failure.
bool probe_tenant(const Snapshot& snapshot, const std::string& token_file, std::ostream& out);

}  // namespace bridge
