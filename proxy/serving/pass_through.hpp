// Streams a request to the tenant and its reply back, in flat memory.
#pragma once

#include "proxy/serving/visit.hpp"

namespace bridge {

Task<Served> pass_through(const Visit& visit);

}  // namespace bridge
