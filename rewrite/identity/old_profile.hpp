// Turns verified claims into the user record that the old endpoints gave.
#pragma once

#include <array>
#include <string_view>

#include "rewrite/syntax/json.hpp"

namespace bridge {

// Old Java, Android and Swift SDKs throw on a profile without these. Where a token lacks one, the
// profile has a stand-in.
constexpr auto fields_that_sdks_require =
    std::to_array<std::string_view>({"name", "nickname", "picture", "updated_at"});

// A claim about the token or its issuing, and not about the user.
bool is_protocol_claim(std::string_view name);

// `client_id` is empty if it is not known.
Json old_profile(const Json& claims, std::string_view client_id);

// The protocol claims and the old profile in one, as an old token for `openid profile` had them.
Json old_claims(const Json& claims, std::string_view client_id);

// The claims as they are, with what the old profile adds to them.
Json with_old_profile(const Json& claims);

}  // namespace bridge
