#include "rewrite/endpoints/login.hpp"

#include "rewrite/exchange/grant.hpp"
#include "rewrite/exchange/granted_scope.hpp"
#include "rewrite/exchange/relay.hpp"
#include "rewrite/exchange/replies.hpp"
#include "rewrite/exchange/scope.hpp"
#include "rewrite/exchange/tenant_error.hpp"
#include "rewrite/identity/legacy_id_token.hpp"
#include "rewrite/syntax/username.hpp"

namespace bridge {
namespace {

Step after_grant(Call& call, TenantResult& result) {
  if (!result) return outage(result.error(), Action::rewritten);
  if (holds_tokens(*result)) return relay_tokens(call, *result);
  return refuse_login(call, *result, TenantError::of(*result));
}

Step after_mfa_grant(Call& call, TenantResult& result) {
  if (result && !result->ok()) {
    const auto error = TenantError::of(*result);
    if (error.outcome() == Outcome::wrong_credentials) {
      return Answer{reply_after(*result, 401, error_body("a0.mfa_invalid_code", error.description)),
                    Action::rewritten, Outcome::wrong_credentials};
    }
  }
  return after_grant(call, result);
}

Step after_password_grant(Call& call, TenantResult& result) {
  const auto mfa_code = trim(call.parameters.peek("mfa_code"));
  if (!result || result->ok() || mfa_code.empty()) return after_grant(call, result);
  const auto error = TenantError::of(*result);
  if (error.meaning != Meaning::mfa_required || error.mfa_token.empty()) {
    return refuse_login(call, *result, error);
  }
  Grant grant(call, mfa_otp_grant);
  grant.add("mfa_token", error.mfa_token);
  grant.add("otp", mfa_code);
  return Ask{grant.finish(SecretUse::login_grant), after_mfa_grant};
}

}  // namespace

Subject login_subject(const Call& call) {
  return {.purpose = Purpose::login,
          .client_id = std::string(call.parameters.peek("client_id")),
          .user = passwordless_username(call.parameters.peek("username"))};
}

Step log_in(Call& call, Realms realms) {
  ParameterReader read(call.parameters);
  read.required("client_id");
  const auto username = read.required("username");
  const auto password = read.required("password", "otp");
  const auto connection = read.required("connection", "realm");
  read.optional("scope");
  check_credential(read);

  const auto listed = call.policy.legacy.listed_connection(connection);
  const bool passwordless = !listed.empty() || realms == Realms::passwordless_only;
  if (!passwordless) read.optional("mfa_code");
  if (passwordless && trim(username).empty()) read.report_missing("username");
  if (passwordless && trim(password).empty()) read.report_missing("password");
  if (!read.error().empty()) return bad_request(read.error());

  Grant grant(call, passwordless ? otp_grant : password_realm_grant);
  grant.add("username", passwordless ? call.subject.user : username);
  grant.add(passwordless ? "otp" : "password", passwordless ? trim(password) : password);
  grant.add("realm", listed.empty() ? connection : listed);
  return Ask{finish_login_grant(call, grant), passwordless ? after_grant : after_password_grant};
}

Outgoing finish_login_grant(Call& call, Grant& grant) {
  const auto mapped = map_scope(call.parameters.peek("scope"), call.client);
  call.notes.dropped_scopes = mapped.dropped;
  grant.add("scope", mapped.scope);
  if (call.client != nullptr && !call.client->audience.empty()) {
    grant.add("audience", call.client->audience);
  }
  return grant.finish(SecretUse::login_grant);
}

Step relay_tokens(Call& call, Reply& tenant) {
  call.notes.client_accepted = true;
  call.notes.unrequested_scopes = has_unrequested_scopes(call, tenant.body);
  return with_legacy_id_token(
      call, {reply_after(tenant, tenant.status, std::move(tenant.body)), Action::rewritten});
}

Step refuse_login(Call& call, const Reply& tenant, const TenantError& error) {
  Answer mapped = old_error(tenant, error);
  if (may_fall_back(call, error)) return fall_back_if_allowed(call, std::move(mapped));
  return mapped;
}

Step fall_back_if_allowed(Call& call, Answer failure) {
  if (call.policy.legacy.fallback) return fall_back(call, std::move(failure));
  return failure;
}

}  // namespace bridge
