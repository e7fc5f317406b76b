// Decides whether a request gets a client's secret. Nothing else may.
#pragma once

#include <cstdint>
#include <functional>

#include "rewrite/exchange/forwarding.hpp"
#include "rewrite/model/call.hpp"

namespace bridge {

// The only requests that can get one. A passed-through /oauth/token is not among them: that
// would lend the client's identity to a grant of the caller's choosing.
enum class SecretUse : std::uint8_t { login_grant, refresh_grant, start };

// The secret to add, or null. An added secret is noted on the call.
const Secret* secret_to_add(Call& call, SecretUse use);

// Gives `add` each field of the caller's own credential, or else the secret if it may be added.
OwnCredential add_credential(Call& call, SecretUse use,
                             const std::function<void(const Field&)>& add);

// Reports an error in the caller's own credential, before a request is built with it.
void check_credential(ParameterReader& read);

bool has_credential_parameter(const Parameters& parameters);
bool has_basic_credential(const Headers& headers);

}  // namespace bridge
