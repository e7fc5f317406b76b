#include "rewrite/exchange/relay.hpp"

#include <fmt/core.h>

#include "rewrite/exchange/ambiguity.hpp"
#include "rewrite/exchange/credentials.hpp"
#include "rewrite/exchange/forwarding.hpp"
#include "rewrite/exchange/replies.hpp"
#include "rewrite/model/endpoint.hpp"

namespace bridge {
namespace {

bool is_passing_failure(const Answer& answer) {
  return answer.outcome == Outcome::upstream_error || answer.outcome == Outcome::throttled ||
         answer.reply.status == 503;
}

}  // namespace

Step ask_old_endpoint(Call& call, AfterAsking then) {
  if (call.decision.old_endpoints) return Ask{forwarded_request(call), std::move(then)};
  TenantResult switched_off = Reply{404, {}, {}};
  return then(call, switched_off);
}

Step forward_unsupported(Call& call, const UnsupportedCall& unsupported) {
  return ask_old_endpoint(
      call, [what = unsupported.description](Call& same_call, TenantResult& result) -> Step {
        if (!is_gone(result)) return relay(same_call, result);
        // Some old SDKs take any body without `error` for a success.
        const auto description =
            fmt::format("{} has no successor, and the tenant's old endpoint is off", what);
        return Answer{own_error(404, "no_successor", description),
                      same_call.decision.old_endpoints ? Action::forwarded : Action::answered,
                      Outcome::invalid_request, endpoint_gone};
      });
}

bool may_fall_back(const Call& call, const TenantError& error) {
  // The old endpoint ignores secrets, so it would let in a caller whose secret is wrong.
  if (error.meaning == Meaning::secret_refused && has_credential_parameter(call.parameters))
    return false;
  // Such a grant is refused before its code is looked at, so the code is unspent.
  return error.outcome() == Outcome::misconfigured;
}

Step fall_back(Call& call, Answer rewritten) {
  call.notes.fell_back = call.decision.old_endpoints;
  return ask_old_endpoint(
      call, [rewritten = std::move(rewritten)](Call& same_call, TenantResult& result) -> Step {
        Answer forwarded = relay(same_call, result);
        // Neither the grant nor the old endpoint knows this token.
        same_call.notes.old_endpoint_not_needed = rewritten.outcome == Outcome::wrong_credentials &&
                                                  forwarded.outcome == Outcome::wrong_credentials;
        Answer heard = final_answer(same_call, rewritten, std::move(forwarded));
        // The log says why the call fell back.
        if (result) heard.reason = rewritten.reason;
        return heard;
      });
}

bool leaves_token_open(const Call& call, const Answer& answer) {
  const bool knows_user = answer.reason == user_is_blocked || answer.reason == denied_by_script ||
                          answer.outcome == Outcome::mfa_required;
  return call.endpoint->takes_token() && answer.reply.status >= 400 &&
         !is_passing_failure(answer) && !knows_user;
}

Answer final_answer(const Call& call, Answer first, Answer second) {
  if (second.reason == endpoint_gone) return first;
  if (!leaves_token_open(call, second)) return second;
  if (!leaves_token_open(call, first)) return first;
  // The old endpoint knows no new refresh token, so its refusal must not hide the grant's.
  const Answer& grant = first.action == Action::rewritten ? first : second;
  if (call.endpoint->reply == Holds::renewal && grant.outcome != Outcome::wrong_credentials)
    first.reason = second.reason = grant.reason;
  // In observe mode, the app gets the reply that it would get without the proxy.
  return call.decision.mode == Mode::observe ? first : second;
}

Answer relay(Call& call, TenantResult& result) {
  if (!result) return outage(result.error(), Action::forwarded);
  const bool holds_profile = call.endpoint != nullptr && call.endpoint->reply == Holds::profile &&
                             result->ok() && trim(result->body).starts_with('{');
  if (call.route == Route::legacy && (holds_profile || holds_tokens(*result)))
    note_forwarded_acceptance(call);
  Answer answer{.reply = {}, .action = Action::forwarded};
  if (result->status >= 400) {
    const auto error = TenantError::of(*result);
    answer.outcome = error.outcome();
    // That endpoint's words for a bad token.
    if (is_social_login(call) && error.status == 401 && error.error == "invalid_request")
      answer.outcome = Outcome::wrong_credentials;
    // An app would take a CDN's 403 for the end of its session.
    if (is_passing_failure(answer) && result->status < 429 && call.endpoint != nullptr &&
        call.endpoint->takes_token()) {
      answer = old_error(*result, error);
      answer.action = Action::forwarded;
      return answer;
    }
    if (answer.outcome == Outcome::denied || answer.outcome == Outcome::mfa_required)
      answer.reason = error.reason();
    if (error.is_endpoint_gone()) answer.reason = endpoint_gone;
  }
  answer.reply = {result->status, end_to_end(result->headers), std::move(result->body)};
  return answer;
}

bool is_gone(const TenantResult& result) {
  return result && result->status >= 400 && TenantError::of(*result).is_endpoint_gone();
}

}  // namespace bridge
