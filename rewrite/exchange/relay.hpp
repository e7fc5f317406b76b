// Forwards a legacy call as it came, and relays the old endpoint's reply.
#pragma once

#include "rewrite/exchange/tenant_error.hpp"
#include "rewrite/model/step.hpp"

namespace bridge {

constexpr std::string_view endpoint_gone = "endpoint_gone";

Step forward(Call& call);

// For a call that no grant can stand in for. `what` is a literal that names it to the caller.
Step forward_without_successor(Call& call, std::string_view what);

// Whether a refused grant is a matter of tenant settings that the old endpoint never needed.
bool may_fall_back(const Call& call, const TenantError& error);

// Forwards after a grant failed. If the old endpoint is gone, `if_gone` is the answer.
Step fall_back(Call& call, Answer if_gone);

Answer relay(Call& call, TenantResult& result);

// The old endpoint is off, for the whole tenant or for this application.
bool is_gone(const TenantResult& result);

}  // namespace bridge
