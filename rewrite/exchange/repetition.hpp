// Which requests spend something that their caller cannot send a second time.
#pragma once

#include "rewrite/model/call.hpp"

namespace bridge {

// Even a GET can spend something: the code of a magic link, a ticket, a login's state.
bool spends_nothing(const Call& call);

// It is made only for its reply, and would spend a code or a token. A caller need not wait for
// the reply to anything else, such as a logout.
bool spends_a_credential(const Call& call);

}  // namespace bridge
