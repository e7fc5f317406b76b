// The login flow of /oauth/ro and /passwordless/verify, and the parts that social logins share.
#pragma once

#include <cstdint>

#include "rewrite/exchange/grant.hpp"
#include "rewrite/exchange/tenant_error.hpp"
#include "rewrite/model/step.hpp"

namespace bridge {

enum class Realms : std::uint8_t { any, passwordless_only };

Subject login_subject(const Call& call);
Step log_in(Call& call, Realms realms);

// Adds what every login has: the scope, the audience and the client's credential.
Outgoing finish_login_grant(Call& call, Grant& grant);

// The last step after the tenant has accepted or refused a grant.
Step relay_tokens(Call& call, Reply& tenant);
Step refuse_login(Call& call, const Reply& tenant, const TenantError& error);

// Unless `legacy.fallback` forbids it. `failure` is the answer otherwise.
Step fall_back_if_allowed(Call& call, Answer failure);

}  // namespace bridge
