// Works out who is calling and for which end user, using only the headers of peers that the
// operator trusts.
#pragma once

#include <optional>

#include "rewrite/model/caller.hpp"
#include "rewrite/model/policy.hpp"
#include "rewrite/syntax/message.hpp"

namespace bridge {

Caller identify_caller(const CallerPolicy& policy, const Address& peer, const Headers& headers);

// The request's own `auth0-forwarded-for`, if it holds exactly one address.
std::optional<Address> claimed_end_user(const Headers& headers);

}  // namespace bridge
