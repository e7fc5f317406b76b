#include "proxy/migration/clients/health/watched_login.hpp"

#include <boost/container_hash/hash.hpp>

#include "rewrite/exchange/tenant_error.hpp"
#include "rewrite/exchange/throttle.hpp"
#include "rewrite/modes/decide.hpp"
#include "rewrite/syntax/username.hpp"

namespace bridge {

std::optional<WatchedLogin> watched_login(const Call& call, Action action, Outcome outcome,
                                          std::string_view reason) {
  if (!is_rewritable_login(call) || action == Action::rejected) return std::nullopt;
  if (outcome == Outcome::mfa_required || outcome == Outcome::client_gone ||
      reason == user_is_blocked)
    return std::nullopt;

  const bool rewritten = call.decision.mode == Mode::rewrite || action == Action::rewritten;
  WatchedLogin login{.treatment = rewritten ? Treatment::rewritten : Treatment::forwarded,
                     .user = std::hash<std::string>()(plain_username(call.subject.user)),
                     .may_retreat = may_retreat(call.policy.legacy, call.decision)};
  if (outcome == Outcome::success) return login;
  // The tenant accepts a client by issuing tokens, so what went wrong after that is ours.
  const bool credential_was_right = reason == denied_by_script || call.notes.client_accepted;
  login.ending = credential_was_right ? Ending::refused : Ending::failed;
  login.address = boost::hash_value(subscriber_of(call.caller.end_user, call.policy.throttle));
  login.reason = reason.empty() ? name_of(outcome) : reason;
  return login;
}

}  // namespace bridge
