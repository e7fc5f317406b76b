#include "rewrite/endpoints/native_exchange.hpp"

#include "rewrite/endpoints/login.hpp"
#include "rewrite/exchange/grant.hpp"
#include "rewrite/exchange/relay.hpp"
#include "rewrite/exchange/replies.hpp"

namespace bridge {
namespace {

std::string bad_token_body() {
  return error_body("invalid_request", "invalid access_token: invalid_token");
}

bool says_exchange_is_off(const TenantError& error) {
  const auto says = [&](std::string_view words) {
    return contains_any_case(error.description, words);
  };
  if (error.error == "unsupported_grant_type") return true;
  if (starts_with_any_case(error.description, "Grant type") && says(token_exchange_grant))
    return true;
  return error.meaning == Meaning::other && says("connection") &&
         (says("disabled") || says("not enabled"));
}

// Auth0 does not document how it refuses a bad token, so any refusal without another meaning counts
// as that. This includes a 401 `access_denied`. If we took that for an Action's denial, a forged
// token would count as a real user.
bool says_token_is_bad(const TenantError& error) {
  if (error.status != 400 && error.status != 401 && error.status != 403) return false;
  if (error.meaning == Meaning::denied) return error.error == "access_denied";
  return error.meaning == Meaning::other && !error.error.empty();
}

Step after_exchange(Call& call, Provider provider, TenantResult& result) {
  if (!result) return outage(result.error(), Action::rewritten);
  if (holds_tokens(*result)) return relay_tokens(call, *result);
  TenantError error = exchange_error(*result);
  // Facebook has vouched for this token, so the denial is of a real user, and must not fall back.
  if (provider == Provider::facebook && error.error == "access_denied" &&
      error.meaning == Meaning::wrong_credentials)
    error.meaning = Meaning::denied;
  if (error.meaning != Meaning::wrong_credentials) return refuse_login(call, *result, error);

  Answer refusal{reply_after(*result, 401, bad_token_body()), Action::rewritten,
                 Outcome::wrong_credentials, "token_refused"};
  if (provider == Provider::google) return refusal;
  // Facebook has just accepted this token, so the tenant's Facebook connection must be set up
  // wrongly.
  refusal.outcome = Outcome::misconfigured;
  refusal.reason = "exchange_refused";
  return fall_back_if_allowed(call, std::move(refusal));
}

}  // namespace

std::string_view subject_token_type(Provider provider) {
  return provider == Provider::google
             ? "http://auth0.com/oauth/token-type/google-id-token"
             : "http://auth0.com/oauth/token-type/facebook-info-session-access-token";
}

Step exchange_token(Call& call, Provider provider, std::string_view token,
                    std::string_view user_profile) {
  Grant grant(call, token_exchange_grant);
  grant.add("subject_token", token);
  grant.add("subject_token_type", subject_token_type(provider));
  if (!user_profile.empty()) grant.add("user_profile", user_profile);
  return Ask{finish_login_grant(call, grant), [provider](Call& same_call, TenantResult& result) {
               return after_exchange(same_call, provider, result);
             }};
}

TenantError exchange_error(const Reply& refusal) {
  TenantError error = TenantError::of(refusal);
  if (says_exchange_is_off(error)) {
    error.meaning = Meaning::grant_not_enabled;
  } else if (says_token_is_bad(error)) {
    error.meaning = Meaning::wrong_credentials;
  }
  return error;
}

Answer bad_social_token(std::string_view reason) {
  return {own_reply(401, bad_token_body()), Action::rewritten, Outcome::wrong_credentials, reason};
}

}  // namespace bridge
