#include "rewrite/sessions/exchange_failure.hpp"

#include <algorithm>
#include <array>

#include "rewrite/exchange/tenant_error.hpp"

namespace bridge {
namespace {

constexpr auto explanations = std::to_array<Field>({
    {"throttled", "The tenant's rate limit was reached. Lower sessions.exchange_rate."},
    {"tenant_error", "The tenant failed, or was not reached. See its status and its log."},
    {"secret_refused",
     "The tenant refused the second application's id or secret. Correct keep_sessions."},
    {"not_enabled",
     "The second application may not use Custom Token Exchange or the refresh_token grant. Apply "
     "what plan --format terraform writes."},
    {"wrong_application",
     "The exchange's Action does not know the second application. Deploy what plan --format "
     "exchange-action writes."},
    {"audience",
     "The tenant has a default audience, and a twin must not open an API. Remove the default "
     "audience, or leave /delegation on."},
    {"token_refused",
     "/delegation refused the token when the Action asked. If the app needs its client secret "
     "there, add it to the Action's secrets."},
    {"delegation_unavailable",
     "The Action got no answer from /delegation. Check the address in its code, and that the "
     "switch is on."},
    {"mfa_required",
     "The tenant demands MFA for the exchange. Exempt the second application from MFA."},
    {"denied",
     "A Rule or an Action denied the second application, or the user is blocked. See the tenant's "
     "log."},
    {"refused",
     "The tenant refused the exchange. Check that the token exchange profile exists, and that the "
     "user's connection is enabled for the second application."},
    {"no_refresh_token",
     "The exchange gave no refresh token. Enable the refresh_token grant for the second "
     "application."},
    {"rotation", "The second application rotates refresh tokens. Turn its rotation off."},
    {"no_id_token",
     "The twin gives no ID token that is signed with RS256. Set the second application to RS256, "
     "and mark it OIDC conformant."},
    {"other_user",
     "The twin is another user's. Deploy what plan --format exchange-action writes, unchanged."},
    {"other_claims",
     "The twin's claims are not those that /delegation gave. Deploy what plan --format action "
     "writes, and let your own Rules and Actions treat the second application as the app."},
    {"signing_key",
     "/delegation does not sign with the client's secret as the config has it. Check secret_file "
     "and legacy_id_token.secret_encoding."},
    {"client_credential",
     "The app sends a credential that is not the client's secret, and the proxy cannot check it."},
    {"not_an_id_token", "/delegation did not answer with an ID token for this app."},
});

}  // namespace

ExchangeFailure failure_in(const TenantResult& result) {
  if (!result) return ExchangeFailure::tenant_error;
  if (result->status == 429) return ExchangeFailure::throttled;
  const auto error = TenantError::of(*result);
  for (const auto own : {ExchangeFailure::wrong_application, ExchangeFailure::audience,
                         ExchangeFailure::token_refused, ExchangeFailure::delegation_unavailable}) {
    if (error.description == std::string(action_denial_prefix).append(name_of(own))) return own;
  }
  if (error.meaning == Meaning::secret_refused) return ExchangeFailure::secret_refused;
  switch (error.outcome()) {
    case Outcome::misconfigured:
      return ExchangeFailure::not_enabled;
    case Outcome::mfa_required:
      return ExchangeFailure::mfa_required;
    case Outcome::denied:
      return ExchangeFailure::denied;
    case Outcome::upstream_error:
      return ExchangeFailure::tenant_error;
    default:
      return ExchangeFailure::refused;
  }
}

std::string_view explain_not_kept(std::string_view reason) {
  const auto* const found = std::ranges::find(explanations, reason, &Field::name);
  return found == explanations.end() ? "See the tenant's log." : found->value;
}

}  // namespace bridge
