#include "rewrite/exchange/old_endpoint_first.hpp"

#include "rewrite/exchange/relay.hpp"
#include "rewrite/model/endpoint.hpp"

namespace bridge {
namespace {

Step forward_token(Call& call, Rewriter rewrite) {
  return ask_old_endpoint(call, [rewrite](Call& same_call, TenantResult& result) -> Step {
    Answer first = relay(same_call, result);
    const bool is_allowed = same_call.policy.legacy.fallback || first.reason == endpoint_gone ||
                            same_call.decision.is_rollback();
    if (!is_allowed || unsupported_call_of(same_call) != nullptr ||
        !deserves_second_try(same_call, first))
      return first;
    same_call.decision.old_endpoints = false;
    return after_first_try(same_call, rewrite(same_call), std::move(first));
  });
}

Step forward_unless_gone(Call& call, Rewriter rewrite) {
  return ask_old_endpoint(call, [rewrite](Call& same_call, TenantResult& result) -> Step {
    if (!is_gone(result)) return relay(same_call, result);
    same_call.notes.found_endpoint_off = std::exchange(same_call.decision.old_endpoints, false);
    return rewrite(same_call);
  });
}

}  // namespace

Step old_endpoint_first(Call& call, Rewriter rewrite) {
  if (call.endpoint->takes_token()) return forward_token(call, rewrite);
  if (call.decision.is_rollback()) return forward_unless_gone(call, rewrite);
  return ask_old_endpoint(call, relay);
}

Step after_first_try(Call& call, Step step, Answer first) {
  if (auto* const second = std::get_if<Answer>(&step))
    return final_answer(call, std::move(first), std::move(*second));
  std::visit(
      [&](auto& waiting) {
        if constexpr (requires { waiting.then; }) {
          waiting.then = [then = waiting.then, first = std::move(first)](Call& same_call,
                                                                         auto&& brought) {
            return after_first_try(same_call, then(same_call, brought), first);
          };
        }
      },
      step);
  return step;
}

bool deserves_second_try(const Call& call, const Answer& forwarded) {
  if (forwarded.reason == endpoint_gone) return true;
  const auto refusal_stands = call.endpoint->refusal_stands;
  return leaves_token_open(call, forwarded) &&
         (refusal_stands == nullptr || !refusal_stands(call, forwarded));
}

}  // namespace bridge
