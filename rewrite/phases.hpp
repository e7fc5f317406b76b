// The phases of a call that need no I/O, in order. Serving, `explain` and `try` go through them.
#pragma once

#include "rewrite/model/step.hpp"

namespace bridge {

// From the head alone: sets the route and the endpoint.
void classify(Call& call);

// Once the body is read, or known to be too big: sets the parameters, subject and client.
// A call that turns out not to be legacy is routed to `pass`.
void read_subject(Call& call);

// Sets the decision of a legacy call. A request for a code gets that of the login to come.
void decide(Call& call);

// Whether the call goes to the tenant with its reply streamed back, rather than through a flow.
bool is_streamed(const Call& call);

// The request to send for a call that is streamed.
Outgoing pass_on(Call& call);

// Learns what it can from the head of that call's reply.
void note_passed_reply(Call& call, const Reply& reply);

// The first step for a call that is not.
Step translate(Call& call);

// For whoever has the whole request in memory and streams nothing, these two stand before and
// after `decide`, in place of the others.
void read_whole_request(Call& call);
Step first_step(Call& call);

}  // namespace bridge
