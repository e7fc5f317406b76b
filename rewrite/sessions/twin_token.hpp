// The ID token that an app gets from a twin.
#pragma once

#include <optional>
#include <string>

#include "rewrite/sessions/twin_claims.hpp"

namespace bridge {

// /tokeninfo gave the whole profile, however little the token held. Once that endpoint is off the
// token is all there is, so the rest of the profile travels in its header, sealed.
std::optional<std::string> sign_twin_token(const Client& client, const TwinClaims& made);

// For a token that has been checked: its claims, and the rest of the profile if it carries any.
Json claims_for_profile(const IdToken& token, const Policy& policy);

}  // namespace bridge
