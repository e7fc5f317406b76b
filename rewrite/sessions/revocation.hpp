// POST /oauth/revoke for a client that keeps its sessions: ends the twin, then goes to the tenant.
#pragma once

#include "rewrite/model/step.hpp"

namespace bridge {

// The call is ours if the tenant might take it to name such a client. Any other passes through.
Subject revocation_subject(const Call& call);

Step revoke_session(Call& call);

}  // namespace bridge
