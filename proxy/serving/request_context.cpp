#include "proxy/serving/request_context.hpp"

#include "rewrite/exchange/replies.hpp"

namespace bridge {

void RequestContext::prepare_reply(Headers& headers) const {
  if (call.route == Route::legacy) add_deprecation_headers(call, headers);
  // Callers move to another replica as they finish, instead of all being cut off at the end.
  if (worker.shared().telemetry.meters.draining) inbound.close_afterwards();
}

Task<CallResult> RequestContext::send(Answer& answer) const {
  prepare_reply(answer.reply.headers);
  const bool delivered = co_await inbound.send(answer.reply);
  const bool gone = !delivered && answer.outcome != Outcome::previewed;
  co_return CallResult{answer.reply.status, answer.action,
                       gone ? Outcome::client_gone : answer.outcome, answer.reason};
}

Task<CallResult> RequestContext::refuse(HttpError error) const {
  Answer answer{refusal(error, snapshot->settings.limits), Action::answered,
                Outcome::invalid_request, name_of(error)};
  if (error == HttpError::closed) answer.outcome = Outcome::client_gone;
  if (error == HttpError::no_memory) answer.outcome = Outcome::throttled;
  inbound.close_afterwards();
  co_return co_await send(answer);
}

}  // namespace bridge
