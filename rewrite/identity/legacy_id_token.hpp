// Signs the tenant's ID token again with HS256, for APIs that still check the client secret.
#pragma once

#include "rewrite/model/step.hpp"

namespace bridge {

// `tokens` is a successful answer. It passes unchanged unless the client has opted in.
Step with_legacy_id_token(Call& call, Answer&& tokens);

}  // namespace bridge
