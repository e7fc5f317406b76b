#include "proxy/migration/clients/health/attempt.hpp"

#include <boost/container_hash/hash.hpp>

#include "rewrite/exchange/relay.hpp"
#include "rewrite/exchange/scope.hpp"
#include "rewrite/exchange/tenant_error.hpp"
#include "rewrite/exchange/throttle.hpp"
#include "rewrite/model/endpoint.hpp"
#include "rewrite/model/not_needed.hpp"
#include "rewrite/modes/decide.hpp"
#include "rewrite/syntax/username.hpp"

namespace bridge {
namespace {

std::optional<AttemptKind> kind_of(const Call& call) {
  if (call.decision.mode == Mode::reject) return std::nullopt;
  if (call.route == Route::start) {
    // All that a rewrite does to a code request is to add the secret.
    const bool gets_secret = call.request.method == "POST" && call.client != nullptr &&
                             call.caller.is_in(call.client->add_secret_for);
    return gets_secret ? std::optional(AttemptKind::code_request) : std::nullopt;
  }
  if (call.route != Route::legacy || unsupported_call_of(call) != nullptr) return std::nullopt;
  if (call.subject.purpose == Purpose::login) return AttemptKind::login;
  if (call.subject.purpose == Purpose::send_code) return AttemptKind::code_request;
  if (call.endpoint->reply == Holds::renewal) return AttemptKind::renewal;
  return std::nullopt;
}

std::uint64_t hash_of_person(const Call& call, AttemptKind kind) {
  const std::hash<std::string_view> hash;
  if (!call.subject.user.empty()) return hash(plain_username(call.subject.user));
  return hash(
      call.parameters.peek(kind == AttemptKind::renewal ? "refresh_token" : "access_token"));
}

bool is_from_apps_server(const Call& call) {
  if (call.caller.is_in(call.policy.callers.trusted_backends)) return true;
  return call.route == Route::start &&
         std::ranges::none_of(call.client->add_secret_for, &Network::is_everyone);
}

// The reason, if a login's reply lacks a token that the old endpoint would have given.
std::string_view missing_token(const Call& call, const Issued& issued, bool is_rewritten) {
  if (call.subject.purpose != Purpose::login) return {};
  const auto scope = call.parameters.peek("scope");
  // A rewrite always asks for an ID token.
  if (!issued.id_token && (is_rewritten || lists_scope(scope, "openid"))) return "no_id_token";
  const bool needs_session =
      !issued.refresh_token && is_rewritten && call.parameters.has("device") &&
      lists_scope(scope, "offline_access") &&
      (call.client == nullptr || is_needed(*call.client, NameType::scope, "offline_access"));
  return needs_session ? "no_refresh_token" : "";
}

bool says_nothing(const Attempt& attempt, const CallResult& result) {
  if (result.action == Action::answered) return result.outcome != Outcome::client_gone;
  if (result.reason.starts_with("facebook_") || result.reason == "refresh_token_unknown")
    return true;
  if (attempt.kind != AttemptKind::renewal) return false;
  // The old endpoint served it, so it was an old token.
  if (result.outcome == Outcome::success && result.reason == unexpected_reply) return true;
  // The old endpoint knows only old tokens. All that it can show is that it is down too.
  return attempt.side == Treatment::forwarded && result.outcome != Outcome::upstream_error &&
         result.outcome != Outcome::throttled;
}

// Scripts and MFA come after the credential is checked. The tenant accepts a client by issuing
// tokens, so whatever went wrong after that met a right credential too.
bool took_right_credential(const Call& call, const CallResult& result) {
  if (call.subject.purpose == Purpose::send_code) return false;
  return call.notes.client_accepted || result.outcome == Outcome::mfa_required ||
         result.reason == denied_by_script ||
         (result.reason == "scripts_failed" && call.subject.purpose == Purpose::login);
}

}  // namespace

std::optional<Attempt> attempt_of(const Call& call) {
  const auto kind = kind_of(call);
  if (!kind) return std::nullopt;
  Attempt attempt{.kind = *kind,
                  .person = hash_of_person(call, *kind),
                  .may_roll_back = may_roll_back(call.policy.legacy, call.decision)};
  if (kind != AttemptKind::renewal) {
    const auto named = call.parameters.peek("connection");
    attempt.connection = named.empty() ? call.parameters.peek("realm") : named;
    attempt.connection_is_configured =
        call.policy.legacy.is_passwordless(attempt.connection) ||
        (call.client != nullptr && call.client->social.provider_of(attempt.connection));
  }
  if (!is_from_apps_server(call))
    attempt.address = boost::hash_value(subscriber_of(call.caller.end_user, call.policy.throttle));
  return attempt;
}

void note_ending(Attempt& attempt, const Call& call, const CallResult& result,
                 const Issued& issued) {
  const bool is_rewritten =
      call.decision.mode == Mode::rewrite || result.action == Action::rewritten;
  // The old endpoint's refusal of a token has no reason of its own, so this one is the grant's.
  attempt.is_second_try = !is_rewritten && attempt.kind == AttemptKind::renewal &&
                          result.outcome == Outcome::wrong_credentials && !result.reason.empty();
  attempt.check_group = call.decision.check_group;
  attempt.side =
      is_rewritten || attempt.is_second_try ? Treatment::rewritten : Treatment::forwarded;
  attempt.says_nothing = says_nothing(attempt, result);

  const bool got_reply = result.outcome == Outcome::success && result.status < 300;
  const auto missing = got_reply ? missing_token(call, issued, is_rewritten) : "";
  if (got_reply && missing.empty() && (!call.notes.fell_back || attempt.says_nothing)) {
    attempt.answered_mfa = attempt.kind == AttemptKind::login && call.parameters.has("mfa_code");
    attempt.starts_session = attempt.kind == AttemptKind::login && issued.refresh_token;
    return;
  }
  attempt.ending = took_right_credential(call, result) ? Ending::refused : Ending::failed;
  attempt.asked_for_mfa = attempt.kind == AttemptKind::login &&
                          result.outcome == Outcome::mfa_required &&
                          result.reason != user_is_not_enrolled &&
                          !call.policy.legacy.is_passwordless(attempt.connection);
  attempt.outcome = result.outcome;
  attempt.reason = result.reason;
  if (attempt.reason.empty() && result.outcome != Outcome::success)
    attempt.reason = name_of(result.outcome);
  if (attempt.reason.empty()) attempt.reason = missing.empty() ? "no_code_sent" : missing;
}

}  // namespace bridge
