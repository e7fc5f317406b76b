// Streams a request to the tenant and its reply back, in flat memory.
#pragma once

#include "proxy/serving/request_context.hpp"

namespace bridge {

Task<CallResult> pass_through(const RequestContext& context);

}  // namespace bridge
