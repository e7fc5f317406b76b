// Why an old session got no twin, in the words of the metrics, `plan` and `try`.
#pragma once

#include <cstdint>
#include <string_view>

#include "rewrite/model/step.hpp"
#include "rewrite/syntax/enum_names.hpp"

namespace bridge {

NAMED_ENUM(ExchangeFailure, throttled, tenant_error, secret_refused, not_enabled, wrong_application,
           audience, token_refused, delegation_unavailable, mfa_required, denied, refused,
           no_refresh_token, rotation, no_id_token, other_user, other_claims, signing_key)

// The exchange's Action denies with this and the name of a failure.
constexpr std::string_view action_denial_prefix = "oidc-bridge: ";

// For an exchange or a refresh that did not succeed.
ExchangeFailure failure_in(const TenantResult& result);

// What happened and what to do, for any reason with which a flow of keeping.hpp ends.
std::string_view explain_not_kept(std::string_view reason);

}  // namespace bridge
