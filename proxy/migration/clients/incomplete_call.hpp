// Tells a crawler's request for an old path from a call that an app could have made.
#pragma once

#include "rewrite/model/call.hpp"

namespace bridge {

// True if a legacy call names no user and holds no code, password or token. Every real client
// sends one of those to every old endpoint. A call that could not be read is taken for real.
bool is_incomplete(const Call& call);

}  // namespace bridge
