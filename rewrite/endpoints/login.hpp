// The login flow that /oauth/ro and /passwordless/verify share: grant, MFA, fallback.
#pragma once

#include <cstdint>

#include "rewrite/model/step.hpp"

namespace bridge {

enum class Realms : std::uint8_t { any, passwordless_only };

Subject login_subject(const Call& call);
Step log_in(Call& call, Realms realms);

}  // namespace bridge
