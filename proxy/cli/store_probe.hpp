// What `check --online` finds of the store of kept sessions. It makes and changes nothing.
#pragma once

#include <string>

#include "proxy/cli/probe_line.hpp"

namespace bridge {

ProbeLine probe_store(const std::string& location);

}  // namespace bridge
