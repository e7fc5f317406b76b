// Signs the tenant's ID token again with HS256, for APIs that still check the client secret.
#pragma once

#include "rewrite/model/step.hpp"

namespace bridge {

// A grant whose token will be signed again waits for the keys, so that no code is spent in vain.
Step with_keys_first(const Call& call, Ask&& ask);
// For whoever only looks at that grant: the keys do not change it. Any other first step stays.
Step past_keys_first(Call& call, Step step);

std::optional<std::string> sign_for_old_app(const Json& claims, const LegacyIdToken& settings,
                                            const std::string& sealed_profile = {});

// `tokens` is a successful answer. It passes unchanged unless the client has opted in.
Step with_legacy_id_token(Call& call, Answer&& tokens);

}  // namespace bridge
