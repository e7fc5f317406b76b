// Forwards a legacy call as it came, and relays the old endpoint's reply.
#pragma once

#include "rewrite/exchange/tenant_error.hpp"
#include "rewrite/model/step.hpp"
#include "rewrite/model/unsupported_call.hpp"

namespace bridge {

constexpr std::string_view endpoint_gone = "endpoint_gone";
// The grant refused a refresh token in words that we do not know. It may be an old token.
constexpr std::string_view unexpected_reply = "unexpected_reply";

// The one way to an old endpoint. Where the decision forbids it, `then` gets a 404 at once.
Step ask_old_endpoint(Call& call, AfterAsking then);

// If the old endpoint is gone, the caller is told that its call is unsupported.
Step forward_unsupported(Call& call, const UnsupportedCall& unsupported);

// Whether a grant was refused because of a tenant setting that the old endpoint does not need.
bool may_fall_back(const Call& call, const TenantError& error);

// Forwards after a grant failed with the answer `rewritten`.
Step fall_back(Call& call, Answer rewritten);

// Whether a refresh token or an ID token that got this answer is worth a second try. The grant and
// the old endpoint each know only their own tokens, and word their refusals in many ways.
bool leaves_token_open(const Call& call, const Answer& answer);

// The reply to the app when both the grant and the old endpoint were tried. Nothing else may choose
// between two answers.
Answer final_answer(const Call& call, Answer first, Answer second);

Answer relay(Call& call, TenantResult& result);

// The old endpoint is off, for the whole tenant or for this application.
bool is_gone(const TenantResult& result);

}  // namespace bridge
