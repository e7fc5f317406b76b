// Which passed requests may be sent again, if the tenant closes without a word.
#pragma once

#include "rewrite/model/call.hpp"

namespace bridge {

// Even a GET can spend something: the code of a magic link, a ticket, a login's state.
bool spends_nothing(const Call& call);

}  // namespace bridge
