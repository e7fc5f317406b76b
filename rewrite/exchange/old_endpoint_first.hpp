// Forwards a call unchanged, and rewrites it only where the old endpoint proves unable to serve it.
#pragma once

#include "rewrite/model/step.hpp"

namespace bridge {

// Gives the first step of the call as a rewritten one.
using Rewriter = Step (*)(Call&);

// For `observe`, and for a rollback. A token from a rewritten login is unknown to the old endpoint,
// and its holder must not be logged out. In a rollback a login is rewritten too if the old endpoint
// is off, which has then not looked at the code.
Step old_endpoint_first(Call& call, Rewriter rewrite);

// The same flow, as the second try of a call that got `first`.
Step after_first_try(Call& call, Step step, Answer first);

// Whether a refresh token or an ID token that got this from the old endpoint is tried rewritten.
bool deserves_second_try(const Call& call, const Answer& forwarded);

}  // namespace bridge
