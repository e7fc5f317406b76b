// Notices API scopes that nobody asked for, which a tenant's default audience hands out.
#pragma once

#include <string_view>

#include "rewrite/model/call.hpp"

namespace bridge {

// `tokens` is the body of a successful reply to the call's login.
bool has_unrequested_scopes(const Call& call, std::string_view tokens);

}  // namespace bridge
