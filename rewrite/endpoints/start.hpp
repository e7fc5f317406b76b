// Passes on /passwordless/start, with the client's secret where that is allowed and safe.
#pragma once

#include "rewrite/model/step.hpp"

namespace bridge {

constexpr std::string_view start_path = "/passwordless/start";

// Names the user whose login will follow.
Subject start_subject(const Call& call);

// Whether it asks for a code that no login could use. A link is opened in a browser instead.
bool asks_in_vain(const Call& call);

Outgoing start_request(Call& call);

// In a rollback or a pause, the secret is added only if the tenant refuses the request without it.
bool is_rolled_back_start(const Call& call);
Step start_without_secret_first(Call& call);

}  // namespace bridge
