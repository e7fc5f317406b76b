// The parameters that an app adds to a login for its Rules: passed on if listed, else dropped.
#pragma once

#include <functional>
#include <string_view>

#include "rewrite/model/call.hpp"

namespace bridge {

// A name that has a meaning to the grant or the tenant, so that a caller must not set it.
bool is_reserved_parameter(std::string_view name);

bool is_passed_parameter(const Client* client, std::string_view name);

// A form's `a[b]` belongs to `a`.
std::string_view base_name(std::string_view name);

// Visits each parameter, of the body or the query, that is listed for the client or that would
// be lost: one that the rewrite does not read, and that is not an SDK's own bookkeeping.
void for_each_own_parameter(const Call& call,
                            const std::function<void(const Json::Member&)>& visit);

}  // namespace bridge
