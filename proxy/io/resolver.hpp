// Looks a name up without holding up the loop, or the end of the process.
#pragma once

#include <string>
#include <vector>

#include "proxy/io/event_loop.hpp"
#include "rewrite/syntax/address.hpp"

namespace bridge {

// `done` runs on the loop, if that is still running. No addresses means that the lookup failed.
void resolve(EventLoop& loop, const std::string& host,
             const std::function<void(std::vector<Address>)>& done);

}  // namespace bridge
