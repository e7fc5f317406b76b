// Refuses, from the head alone, the requests that must never reach the tenant.
#pragma once

#include <optional>

#include "rewrite/model/step.hpp"

namespace bridge {

// What this program adds to `Via` on every request. All replicas say the same, so that a loop
// through a balancer is seen too.
constexpr std::string_view own_via = "1.1 oidc-bridge";

constexpr std::string_view loop_reason = "loop";

std::optional<Answer> screen(const Request& request);

}  // namespace bridge
