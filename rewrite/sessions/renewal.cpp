#include "rewrite/sessions/renewal.hpp"

#include <memory>

#include "rewrite/exchange/forwarding.hpp"
#include "rewrite/exchange/relay.hpp"
#include "rewrite/model/endpoint.hpp"
#include "rewrite/sessions/keeping.hpp"
#include "rewrite/sessions/readings.hpp"
#include "rewrite/sessions/second_application.hpp"
#include "rewrite/sessions/twin_renewal.hpp"

namespace bridge {
namespace {

// What the old endpoint said to this very call.
enum class Heard : std::uint8_t { nothing, renewed, token_unknown, off, something_else };

std::string_view canonical_path(const Call& call) { return call.endpoint->paths.front(); }

Heard heard_in(const TenantResult& result) {
  if (!result) return Heard::something_else;
  if (result->ok()) return holds_tokens(*result) ? Heard::renewed : Heard::something_else;
  if (is_gone(result)) return Heard::off;
  const bool is_unknown = TenantError::of(*result).outcome() == Outcome::wrong_credentials;
  return is_unknown ? Heard::token_unknown : Heard::something_else;
}

std::string_view obstacle_to_twin(const Call& call) {
  if (!is_plain_renewal(call)) return "ambiguous_call";
  return carries_credential(call) && !carries_right_secret(call) ? credential_is_unfit : "";
}

Answer with_old_renewal(const Call& call, Heard heard, Answer answer) {
  OldRenewal renewal{call.subject.client_id,
                     Secret(std::string(call.parameters.peek("refresh_token")))};
  renewal.end_user = call.caller.end_user;
  if (heard == Heard::renewed) {
    renewal.reply = answer.reply.body;
    renewal.scope = renewal_scope(call);
    renewal.has_credential = carries_credential(call);
    renewal.obstacle = obstacle_to_twin(call);
  }
  answer.old_renewal = std::make_shared<const OldRenewal>(std::move(renewal));
  return answer;
}

// A caller can get a 404 by misspelling the path, and the switch may be on again since an earlier
// call found it off. Using the twin in either case would bypass a revocation.
Step ask_at_canonical_path(const Call& call, Answer if_off) {
  Outgoing outgoing = forwarded_request(call);
  outgoing.request.target.replace(0, call.request.path().size(), canonical_path(call));
  return Ask{std::move(outgoing),
             [if_off = std::move(if_off)](Call& same_call, TenantResult& result) -> Step {
               const Heard heard = heard_in(result);
               if (heard == Heard::off) return renew_by_twin(same_call, if_off);
               Answer answer = relay(same_call, result);
               if (heard == Heard::something_else) return answer;
               return with_old_renewal(same_call, heard, std::move(answer));
             }};
}

Step after_usual_flow(Call& call, Heard heard, Answer answer) {
  if (heard == Heard::renewed) return with_old_renewal(call, heard, std::move(answer));
  if (answer.outcome == Outcome::success || !is_plain_renewal(call)) return answer;
  if (heard == Heard::token_unknown) return with_old_renewal(call, heard, std::move(answer));

  const bool was_kept_away = heard == Heard::nothing && !call.decision.old_endpoints;
  if (heard != Heard::off && !was_kept_away) return answer;
  const bool is_surely_off =
      was_kept_away ? is_rehearsal(call.decision) : call.request.path() == canonical_path(call);
  return is_surely_off ? renew_by_twin(call, std::move(answer))
                       : ask_at_canonical_path(call, std::move(answer));
}

Step followed(Call& call, Heard heard, Step step) {
  if (auto* const answer = std::get_if<Answer>(&step))
    return after_usual_flow(call, heard, std::move(*answer));

  if (auto* const ask = std::get_if<Ask>(&step)) {
    const bool asks_old_endpoint = ask->outgoing.request.target == call.request.target;
    ask->then = [then = std::move(ask->then), heard, asks_old_endpoint](Call& same_call,
                                                                        TenantResult& result) {
      const Heard now_heard = asks_old_endpoint ? heard_in(result) : heard;
      return followed(same_call, now_heard, then(same_call, result));
    };
  } else {
    auto& need = std::get<NeedKeys>(step);
    need.then = [then = std::move(need.then), heard](Call& same_call, const TenantKeys* keys) {
      return followed(same_call, heard, then(same_call, keys));
    };
  }
  return step;
}

}  // namespace

Step with_kept_sessions(Call& call, Step step) {
  const bool applies =
      second_application_of(call) != nullptr && call.endpoint->reply == Holds::renewal &&
      unsupported_call_of(call) == nullptr && !std::holds_alternative<Answer>(step);
  return applies ? followed(call, Heard::nothing, std::move(step)) : std::move(step);
}

}  // namespace bridge
