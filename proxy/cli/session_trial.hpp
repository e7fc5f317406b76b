// Proves a client's keep_sessions with one old refresh token. The real store is not touched.
#pragma once

#include <string>
#include <vector>

#include "proxy/cli/commands.hpp"

namespace bridge {

struct SessionStep {
  std::string_view what;
  // What went wrong. Empty if it passed.
  std::string failure;
};
using SessionSteps = std::vector<SessionStep>;

// The old token stays valid, and the twin is revoked. Throws if the tenant cannot be reached.
SessionSteps try_kept_session(const Snapshot& snapshot, const TryOptions& options,
                              const Secret& old_token);

bool all_passed(const SessionSteps& steps);
Json session_trial_json(const SessionSteps& steps);
std::string text_session_trial(const SessionSteps& steps);

}  // namespace bridge
