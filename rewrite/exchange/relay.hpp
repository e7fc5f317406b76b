// Forwards a legacy call as it came, and relays the old endpoint's reply.
#pragma once

#include "rewrite/exchange/tenant_error.hpp"
#include "rewrite/model/step.hpp"

namespace bridge {

Step forward(Call& call);

// Whether a refused grant is a matter of tenant settings that the old endpoint never needed.
bool may_fall_back(const Call& call, const TenantError& error);

// Forwards after a grant failed. If the old endpoint is gone, `if_gone` is the answer.
Step fall_back(Call& call, Answer if_gone);

Answer relay(Call& call, TenantResult& result);

// The tenant's switch for legacy endpoints is off.
bool is_gone(const TenantResult& result);

}  // namespace bridge
