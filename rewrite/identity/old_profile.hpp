// Turns verified claims into the user record that the old endpoints gave.
#pragma once

#include <string_view>

#include "rewrite/syntax/json.hpp"

namespace bridge {

// A claim about the token or its issuing, and not about the user.
bool is_protocol_claim(std::string_view name);

// `client_id` is empty if it is not known.
Json old_profile(const Json& claims, std::string_view client_id);

// The protocol claims and the old profile in one, as an old token for `openid profile` had them.
Json old_claims(const Json& claims, std::string_view client_id);

// The claims as they are, with what the old profile adds to them.
Json with_old_profile(const Json& claims);

}  // namespace bridge
