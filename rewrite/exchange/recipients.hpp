// Whom a code request would reach, in one spelling for each phone and mailbox.
#pragma once

#include <string>
#include <vector>

#include "rewrite/model/call.hpp"

namespace bridge {

// Usually one. A request that names several counts against each that the tenant might choose.
std::vector<std::string> recipients_of(const Call& call);

// Whom the tenant's reply to a code request says that it wrote to. Empty if it does not say.
std::vector<std::string> recipients_named_in(const Reply& reply);

}  // namespace bridge
