#include "rewrite/exchange/relay.hpp"

#include "rewrite/exchange/forwarding.hpp"
#include "rewrite/exchange/replies.hpp"

namespace bridge {

Step forward(Call& call) { return Ask{forwarded_request(call), relay}; }

bool may_fall_back(const Call& call, const TenantError& error) {
  // The old endpoint ignores secrets, so it would let in a caller whose secret is wrong.
  if (error.refuses_credential() && call.parameters.has("client_secret")) return false;
  // Such a grant is refused before its code is looked at, so the code is unspent.
  return error.outcome() == Outcome::misconfigured;
}

Step fall_back(Call& call, Answer if_gone) {
  call.notes.fell_back = true;
  return Ask{forwarded_request(call),
             [if_gone = std::move(if_gone)](Call& same_call, TenantResult& result) -> Step {
               if (is_gone(result)) return if_gone;
               Answer answer = relay(same_call, result);
               if (answer.reason.empty()) answer.reason = if_gone.reason;
               return answer;
             }};
}

Answer relay(Call& call, TenantResult& result) {
  if (!result) return outage(result.error(), Action::forwarded);
  call.notes.client_accepted |= holds_tokens(*result);
  const auto outcome = result->status < 400 ? Outcome::success : TenantError::of(*result).outcome();
  return {{result->status, end_to_end(result->headers), std::move(result->body)},
          Action::forwarded,
          outcome,
          is_gone(result) ? "endpoint_gone" : ""};
}

bool is_gone(const TenantResult& result) { return result && result->status == 404; }

}  // namespace bridge
