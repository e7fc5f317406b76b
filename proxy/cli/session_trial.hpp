// Proves a client's keep_sessions with one old refresh token. The real store is not touched.
#pragma once

#include <string>

#include "proxy/cli/commands.hpp"

namespace bridge {

// As `try --format json` prints it: `success`, and `steps` with `step`, `ok` and `detail`.
// The old token stays valid, and the twin is revoked. Throws if the tenant cannot be reached.
Json try_kept_session(const Snapshot& snapshot, const TryOptions& options, const Secret& old_token);

std::string text_session_trial(const Json& trial);

}  // namespace bridge
