// The requests that the proxy makes as a client's second application. Callers cannot influence
// them.
#pragma once

#include <functional>
#include <string_view>

#include "rewrite/model/step.hpp"

namespace bridge {

constexpr std::string_view old_token_type = "urn:oidc-bridge:legacy-refresh-token";
constexpr std::string_view twin_scope = "openid profile email phone offline_access";
constexpr std::string_view revoke_path = "/oauth/revoke";

// Null unless the call's client keeps its sessions.
const KeepSessions* second_application_of(const Call& call);

// Each is for a call whose client does.
Outgoing exchange_request(const Call& call, const Secret& old_token);
Outgoing twin_refresh_request(const Call& call, const Secret& twin);

// Revokes the twin, and goes on whatever comes of that: without its row nobody has it.
Step revoke_twin(const Call& call, const Secret& twin, std::function<Step(Call&)> then);

}  // namespace bridge
