#include "proxy/migration/clients/people/switch_effect.hpp"

#include <atomic>

#include "rewrite/endpoints/table.hpp"
#include "rewrite/exchange/relay.hpp"
#include "rewrite/exchange/tenant_error.hpp"
#include "rewrite/identity/id_token.hpp"
#include "rewrite/sessions/twin_renewal.hpp"

namespace bridge {
namespace {

// Auth0 documents no switch for these two, so the likeliest one stands in.
const Endpoint* switched_with(const Endpoint* endpoint) {
  if (endpoint == &passwordless_verify) return &oauth_ro;
  if (endpoint == &unlink_identity) return &oauth_access_token;
  return endpoint->tenant_switch != nullptr ? endpoint : nullptr;
}

struct Need {
  Effect effect;
  std::string_view cause{};
};

// With /tokeninfo off, the proxy answers from the token itself.
Need need_of_profile(const Call& call) {
  const auto token =
      IdToken::parse(trim(call.parameters.peek("id_token")), 2 * call.policy.max_values);
  // The tenant's keys would be fetched then.
  if (!token || !token->can_be_checked(call.policy) ||
      token->error(call.policy, nullptr, call.now).value_or(TokenError::no_keys) !=
          TokenError::no_keys)
    return {Effect::log_in_again, name_of(SwitchCause::old_id_token)};
  // Only a token with `user_id` holds the whole profile.
  const bool is_whole = !token->claims()["user_id"].is_null() || !token->sealed_profile().empty();
  return {Effect::unaffected, is_whole ? "" : name_of(SwitchCause::smaller_profile)};
}

// Of a call that the old endpoint served.
Need need_of(const Call& call) {
  if (call.endpoint->tenant_switch == nullptr)
    return {Effect::unknown, name_of(SwitchCause::undocumented)};
  if (const UnsupportedCall* const unsupported = unsupported_call_of(call))
    return {unsupported == &id_token_renewal ? Effect::log_in_again : Effect::locked_out,
            unsupported->name};
  if (call.endpoint->reply == Holds::renewal)
    return {Effect::log_in_again, name_of(SwitchCause::old_session)};
  if (call.endpoint->reply == Holds::profile) return need_of_profile(call);
  if (call.decision.rule == ModeRule::paused)
    return {Effect::locked_out, name_of(SwitchCause::paused)};
  if (call.decision.is_rollback()) return {Effect::locked_out, name_of(SwitchCause::rollback)};
  return {Effect::locked_out,
          name_of(call.notes.fell_back ? SwitchCause::fallback : SwitchCause::forwarded)};
}

// Its caller will try again, and nothing shows yet how that call would be served.
bool failed_for_now(const Call& call, const CallResult& result) {
  if (result.outcome == Outcome::rejected) return call.decision.rule == ModeRule::brownout;
  return result.outcome == Outcome::throttled || result.outcome == Outcome::upstream_error ||
         result.outcome == Outcome::client_gone || result.outcome == Outcome::mfa_required;
}

// A rehearsal refused it, and the old endpoint might have served it.
bool failed_in_rehearsal(const Call& call, const CallResult& result) {
  return is_rehearsal(call.decision) &&
         (result.reason == endpoint_gone || result.reason == "refresh_token_unknown");
}

CallEffect effect_of_failure(const Call& call, const CallResult& result, const Endpoint* endpoint) {
  const bool is_forwarded_login = call.endpoint->is_login() && result.action == Action::forwarded &&
                                  !call.decision.is_rollback();
  if (is_forwarded_login ||
      (unsupported_call_of(call) != nullptr && !failed_in_rehearsal(call, result)))
    return {endpoint, Effect::unserved};
  // Anyone can make up tokens that the tenant does not know.
  if (failed_in_rehearsal(call, result) && !call.caller.is_in(call.policy.callers.trusted_backends))
    return {endpoint, Effect::failed, {}, person_hash(call.caller.end_user.to_string())};
  std::string_view credential = call.subject.user;
  for (const auto* const name : {"refresh_token", "id_token", "access_token"}) {
    if (credential.empty()) credential = call.parameters.peek(name);
  }
  return {endpoint, Effect::failed, {}, person_hash(credential)};
}

// Each such call may be another person's.
PersonHash someone_new(const Call& call) {
  static std::atomic<std::uint32_t> calls = 0;
  return person_hash(std::to_string(call.now.time_since_epoch().count()) + std::to_string(++calls));
}

}  // namespace

std::uint32_t session_fingerprint(std::string_view refresh_token) {
  return static_cast<std::uint32_t>(person_hash(trim(refresh_token))) | 1U;
}

std::optional<CallEffect> effect_of(const Call& call, const CallResult& result,
                                    const Answer* answer, const std::optional<Person>& person) {
  const Endpoint* const endpoint = switched_with(call.endpoint);
  if (endpoint == nullptr || call.decision.rule == ModeRule::preview) return std::nullopt;
  if (result.outcome != Outcome::success) {
    if (endpoint != call.endpoint ||
        (!failed_for_now(call, result) && !failed_in_rehearsal(call, result)))
      return std::nullopt;
    return effect_of_failure(call, result, endpoint);
  }

  if (endpoint != call.endpoint && call.notes.old_endpoint_not_needed) return std::nullopt;
  const bool was_forwarded = result.action == Action::forwarded;
  if (!person || answer == nullptr) {
    if (!was_forwarded || !may_hide_a_person(call, result.status, result.outcome, result.reason))
      return std::nullopt;
    return CallEffect{endpoint, Effect::unknown, name_of(SwitchCause::no_user), someone_new(call)};
  }
  if (!was_forwarded && endpoint != call.endpoint) return std::nullopt;

  Need need = was_forwarded ? need_of(call) : Need{Effect::unaffected};
  if (answer->reason == renewed_by_twin) need = {Effect::kept};
  CallEffect effect{endpoint, need.effect, need.cause, person->hash, true};
  if (need.effect == Effect::kept || need.cause == name_of(SwitchCause::old_session)) {
    effect.session = session_fingerprint(call.parameters.peek("refresh_token"));
    effect.awaits_keeper = answer->old_renewal != nullptr;
  } else if (was_forwarded && call.endpoint->is_login()) {
    const auto token = outer_string(answer->reply.body, "refresh_token");
    if (!token.empty()) effect.session = session_fingerprint(token);
  }
  return effect;
}

std::optional<CallEffect> given_rewriting(CallEffect effect, const Call& call,
                                          const CallResult& result, Rewriting rewriting) {
  if (effect.effect == Effect::failed && rewriting == Rewriting::works &&
      result.action != Action::forwarded && !failed_in_rehearsal(call, result))
    return std::nullopt;
  // With the old endpoint off, the proxy would have rewritten these logins after all.
  const bool would_be_rewritten = effect.effect == Effect::locked_out &&
                                  call.endpoint->is_login() && call.decision.is_rollback() &&
                                  unsupported_call_of(call) == nullptr;
  if (!would_be_rewritten) return effect;
  const bool is_paused = call.decision.rule == ModeRule::paused;
  if (rewriting == Rewriting::works) {
    effect.effect = Effect::unaffected;
    if (!is_paused) effect.cause = {};
  }
  // A rollback follows failures, but a pause is no evidence either way.
  if (rewriting == Rewriting::untried && is_paused) effect.effect = Effect::unknown;
  return effect;
}

}  // namespace bridge
