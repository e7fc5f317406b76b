// POST /delegation: renews an ID token from a refresh token. Its other uses are unsupported.
#include "rewrite/exchange/grant.hpp"
#include "rewrite/exchange/relay.hpp"
#include "rewrite/exchange/replies.hpp"
#include "rewrite/exchange/scope.hpp"
#include "rewrite/exchange/tenant_error.hpp"
#include "rewrite/identity/id_token.hpp"
#include "rewrite/identity/legacy_id_token.hpp"
#include "rewrite/model/endpoint.hpp"

namespace bridge {
namespace {

const UnsupportedCall* unsupported_delegation(const Call& call) {
  if (!call.parameters.error().empty()) return nullptr;
  const auto target = call.parameters.peek("target");
  const auto api_type = call.parameters.peek("api_type");
  const bool for_itself = (target.empty() || target == call.subject.client_id) &&
                          (api_type.empty() || api_type == "app" || api_type == "auth0");
  if (!for_itself) return &api_delegation;
  return call.parameters.has("refresh_token") ? nullptr : &id_token_renewal;
}

Step renewed(Call& call, const Reply& tenant) {
  const Json tokens = Json::parse(tenant.body).value_or(Json());
  const auto new_refresh_token = tokens["refresh_token"].string();
  call.notes.client_accepted = holds_tokens(tenant);
  call.notes.refresh_token_rotated =
      !new_refresh_token.empty() && new_refresh_token != call.parameters.peek("refresh_token");

  const auto id_token = tokens["id_token"].string();
  if (id_token.empty()) {
    return fall_back(
        call, {own_error(502, "temporarily_unavailable", "the tenant's refresh gave no id_token"),
               Action::rewritten, Outcome::upstream_error, "no_id_token"});
  }
  Json answer = Json::object({{"id_token", id_token}, {"token_type", "Bearer"}});
  // The tenant's `expires_in` is the access token's.
  const auto token = IdToken::parse(id_token);
  if (const auto expiry = token ? token->expiry() : std::nullopt) {
    const auto left = std::chrono::floor<std::chrono::seconds>(*expiry - call.now);
    answer.set("expires_in", std::max<std::int64_t>(left.count(), 0));
  }
  return with_legacy_id_token(call, {reply_after(tenant, 200, answer.dump()), Action::rewritten});
}

// The refresh token is the user's only credential in this call.
TenantError refresh_error(const Reply& refusal) {
  auto error = TenantError::of(refusal);
  if (error.meaning == Meaning::wrong_credentials) error.meaning = Meaning::refresh_token_unknown;
  return error;
}

// Whether this refusal may be no verdict on the user's token, so that the app must not drop it.
bool must_keep_session(const Call& call, const TenantError& error, const Answer& refusal) {
  if (refusal.reply.status >= 429 || error.meaning == Meaning::refresh_token_unknown ||
      error.meaning == Meaning::user_blocked)
    return false;
  // A script may be broken, or our own secret stale.
  if (call.decision.spares_session ||
      (error.meaning == Meaning::secret_refused && call.notes.secret_added))
    return true;
  // Something in front of the tenant stopped the grant. In observe mode the token is most likely an
  // old one.
  return error.error.empty() &&
         (call.decision.mode != Mode::observe || call.decision.is_rollback());
}

// A refresh token from the real /oauth/ro works only at the real /delegation.
Step after_refresh_grant(Call& call, TenantResult& result) {
  if (!result) return outage(result.error(), Action::rewritten);
  if (result->ok()) return renewed(call, *result);

  const auto error = refresh_error(*result);
  Answer mapped = old_error(*result, error);
  if (error.meaning == Meaning::secret_refused && !may_fall_back(call, error)) return mapped;
  const bool is_open = leaves_token_open(call, mapped);
  if (is_open && mapped.reason.empty()) mapped.reason = unexpected_reply;
  if (must_keep_session(call, error, mapped)) mapped = try_again_later(std::move(mapped));
  if (is_open) return fall_back(call, std::move(mapped));
  return mapped;
}

Step translate_delegation(Call& call) {
  ParameterReader read(call.parameters);
  read.required("client_id");
  const auto refresh_token = read.required("refresh_token");
  const auto scope = trim(read.optional("scope"));
  for (const auto* const name : {"target", "api_type"}) read.optional(name);
  check_credential(read);
  if (!read.error().empty()) return bad_request(read.error());

  Grant grant(call, "refresh_token");
  grant.add("refresh_token", refresh_token);
  const auto mapped = map_scope(scope == "passthrough" ? "" : scope, call.client);
  call.notes.dropped_scopes = mapped.dropped;
  // The tenant adds no default scopes to a refresh. With no scope, it gives what the login gave.
  if (mapped.names_claims) grant.add("scope", mapped.scope);
  return Ask{grant.finish(SecretUse::refresh_grant), after_refresh_grant};
}

}  // namespace

extern const Endpoint delegation{.name = "delegation",
                                 .paths = {"/delegation"},
                                 .reply = Holds::renewal,
                                 .tenant_switch = &delegation_switch,
                                 .successor = "the refresh_token grant in place of /delegation",
                                 .identify = client_subject,
                                 .translate = translate_delegation,
                                 .unsupported = unsupported_delegation,
                                 .served_on_custom_domain = false};

}  // namespace bridge
