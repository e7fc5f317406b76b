#include "rewrite/exchange/old_endpoint_first.hpp"

#include "rewrite/exchange/relay.hpp"
#include "rewrite/model/endpoint.hpp"

namespace bridge {
namespace {

// The same flow, but that it ends in `refusal` unless it succeeds.
Step or_else(Step step, Answer refusal) {
  const auto go_on = [&](auto& then) {
    then = [then, refusal = std::move(refusal)](Call& call, auto&& brought) {
      return or_else(then(call, brought), refusal);
    };
  };
  if (auto* const ask = std::get_if<Ask>(&step)) {
    go_on(ask->then);
  } else if (auto* const need = std::get_if<NeedKeys>(&step)) {
    go_on(need->then);
  } else if (std::get<Answer>(step).outcome != Outcome::success) {
    return refusal;
  }
  return step;
}

bool deserves_second_try(const Call& call, const TenantResult& result) {
  const auto may_not_know_token = call.endpoint->may_not_know_token;
  return call.policy.legacy.fallback && may_not_know_token != nullptr && result &&
         result->status >= 400 && !is_gone(result) && may_not_know_token(call, *result);
}

}  // namespace

Step forward_then_rewrite(Call& call, Rewriter rewrite) {
  return ask_old_endpoint(call, [rewrite](Call& same_call, TenantResult& result) -> Step {
    const bool try_again = deserves_second_try(same_call, result);
    Answer first = relay(same_call, result);
    if (!try_again) return first;
    same_call.decision.old_endpoints = false;
    return or_else(rewrite(same_call), std::move(first));
  });
}

Step forward_unless_gone(Call& call, Rewriter rewrite) {
  // Built now, since the throttle must know before the first request whether a secret may be added.
  Step rewritten = rewrite(call);
  return ask_old_endpoint(
      call, [rewritten = std::move(rewritten)](Call& same_call, TenantResult& result) -> Step {
        if (is_gone(result)) {
          same_call.decision.old_endpoints = false;
          return rewritten;
        }
        same_call.notes = {};
        return relay(same_call, result);
      });
}

}  // namespace bridge
