// Forwards a call unchanged, and rewrites it only where the old endpoint proves unable to serve it.
#pragma once

#include "rewrite/model/step.hpp"

namespace bridge {

// Gives the first step of the call as a rewritten one.
using Rewriter = Step (*)(Call&);

// For `observe`. A token from a rewritten login is unknown to the old endpoint, and its holder must
// not be logged out. Unless the second try succeeds, the first refusal is the answer.
Step forward_then_rewrite(Call& call, Rewriter rewrite);

// For a login in a retreat. An endpoint that is off has not looked at the code.
Step forward_unless_gone(Call& call, Rewriter rewrite);

}  // namespace bridge
