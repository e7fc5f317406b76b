// Whether the tenant is sure to parse a caller's request as we did.
#pragma once

#include <string_view>

#include "rewrite/model/call.hpp"

namespace bridge {

// The tenant's form parser reads `client_id[0]` and `[client_id]` as `client_id` too.
bool may_be_read_as(std::string_view name, std::string_view field);

// False if the parameter is absent, repeated, contradicted by the query, or in a mislabelled body.
bool is_unambiguous(const Call& call, std::string_view field);

// The tenant has accepted a request that went on as it came.
void note_forwarded_acceptance(Call& call);

}  // namespace bridge
