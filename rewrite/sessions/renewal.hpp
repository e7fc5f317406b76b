// Follows a renewal of a client that keeps its sessions, and says what /delegation's answer leads
// to.
#pragma once

#include "rewrite/model/step.hpp"

namespace bridge {

// `step` starts the call's usual flow, which runs unchanged. If /delegation answers it, the answer
// gains an `old_renewal`. If /delegation is off and the flow fails, the twin is tried.
Step with_kept_sessions(Call& call, Step step);

}  // namespace bridge
