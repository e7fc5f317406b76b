#include "rewrite/sessions/twin_renewal.hpp"

#include <memory>

#include "rewrite/exchange/credentials.hpp"
#include "rewrite/exchange/replies.hpp"
#include "rewrite/exchange/tenant_error.hpp"
#include "rewrite/sessions/readings.hpp"
#include "rewrite/sessions/second_application.hpp"
#include "rewrite/sessions/twin_claims.hpp"
#include "rewrite/sessions/twin_token.hpp"

namespace bridge {
namespace {

struct TwinInUse {
  SessionKey key;
  SessionRow row;
  KeptSession session;
};
using TwinPtr = std::shared_ptr<const TwinInUse>;

// Never a 4xx: the app would throw away a token that will work again.
Answer not_now(Outcome outcome, std::string_view reason) {
  Reply reply =
      own_error(503, "temporarily_unavailable", "the session cannot be renewed now: try again");
  reply.headers.add("Retry-After", "5");
  return {std::move(reply), Action::rewritten, outcome, reason};
}

// The tenant's own headers are about the second application, so none of them is passed on.
Answer refuse_session(const TenantError& error) {
  Answer answer = old_error(Reply(), error);
  answer.reply = own_reply(answer.reply.status, std::move(answer.reply.body));
  return answer;
}

Step write_then(StoreRequest request, Step next) {
  return UseStore{std::move(request),
                  [next = std::move(next)](Call&, const StoreResult&) { return next; }};
}

bool may_use_twin(Call& call, const KeptSession& session) {
  if (carries_credential(call)) return carries_right_secret(call);
  return !session.needs_secret || secret_to_add(call, SecretUse::refresh_grant) != nullptr;
}

Answer answer_by_twin(Call& call, const KeptSession& session, const IdToken& token,
                      const TenantKeys* keys) {
  if (const auto error = token.error(call.policy, keys, call.now))
    return not_now(Outcome::upstream_error, name_of(*error));
  if (token.client_id() != session.second_application ||
      token.claims()["sub"].string() != session.subject) {
    return not_now(Outcome::misconfigured, "twin_mismatch");
  }
  const TwinClaims claims = claims_by_twin(call, renewal_scope(call), session, token);
  const auto signed_again = sign_twin_token(*call.client, claims);
  if (!signed_again) return not_now(Outcome::upstream_error, "signing_failed");

  call.notes.client_accepted = true;
  call.notes.fell_back = false;
  const Json body = Json::object({{"id_token", *signed_again},
                                  {"token_type", "Bearer"},
                                  {"expires_in", claims.expires_in.count()}});
  return {own_reply(200, body.dump()), Action::rewritten, Outcome::success, renewed_by_twin};
}

Step after_twin_was_refused(const Call& call, const TwinInUse& twin, const Reply& refusal) {
  const auto error = TenantError::of(refusal);
  switch (error.meaning) {
    case Meaning::refresh_token_unknown:
      return write_then({StoreVerb::remove, twin.key.name()}, refuse_session(error));
    case Meaning::user_blocked:
      return refuse_session(error);
    case Meaning::denied:
      return call.decision.spares_session ? try_again_later(refuse_session(error))
                                          : refuse_session(error);
    default:
      const bool passes = refusal.status == 429 || error.outcome() == Outcome::upstream_error;
      return passes ? not_now(Outcome::upstream_error, "twin_unavailable")
                    : not_now(Outcome::misconfigured, "second_application_refused");
  }
}

Step after_twin_refresh(const Call& call, const TwinPtr& twin, const TenantResult& result) {
  if (!result) return not_now(Outcome::upstream_error, name_of(result.error()));
  if (!result->ok()) return after_twin_was_refused(call, *twin, *result);

  const Json tokens = Json::parse(result->body).value_or(Json());
  Step next = not_now(Outcome::upstream_error, "no_id_token");
  if (const auto token = IdToken::parse(tokens["id_token"].string())) {
    next = NeedKeys{token->key_query(true),
                    [twin, token = *token](Call& same_call, const TenantKeys* keys) -> Step {
                      return answer_by_twin(same_call, twin->session, token, keys);
                    }};
  }

  // Rotation was turned on after the twin was made, and the stored one is now spent.
  const auto successor = tokens["refresh_token"].string();
  if (!successor.empty() && successor != twin->session.twin.reveal()) {
    KeptSession rotated = twin->session;
    rotated.twin = Secret(std::string(successor));
    return write_then(
        {StoreVerb::replace, twin->key.name(), twin->key.to_row(rotated, twin->row.owner)},
        std::move(next));
  }
  if (!twin->row.is_due_a_touch(call.now)) return next;
  return write_then({StoreVerb::touch, twin->key.name()}, std::move(next));
}

Step use_row(Call& call, const SessionKey& key, const SessionRow& row) {
  auto session = key.open(row);
  if (!session) return not_now(Outcome::upstream_error, "session_row_refused");
  if (!may_use_twin(call, *session)) {
    return Answer{own_error(401, "unauthorized_client", "the client secret is missing or wrong"),
                  Action::rewritten, Outcome::wrong_credentials, "session_needs_secret"};
  }
  // Another application would call the twin unknown, and a slip in the config would delete it.
  if (session->second_application != second_application_of(call)->client_id)
    return not_now(Outcome::misconfigured, "second_application_changed");

  const auto twin = std::make_shared<const TwinInUse>(TwinInUse{key, row, std::move(*session)});
  return Ask{twin_refresh_request(call, twin->session.twin),
             [twin](Call& same_call, TenantResult& result) {
               return after_twin_refresh(same_call, twin, result);
             }};
}

}  // namespace

Step renew_by_twin(Call& call, Answer without_twin) {
  const SessionKey key(call.subject.client_id, call.parameters.peek("refresh_token"));
  return UseStore{{StoreVerb::find, key.name()},
                  [key, without_twin = std::move(without_twin)](Call& same_call,
                                                                const StoreResult& found) -> Step {
                    if (!found) return not_now(Outcome::upstream_error, "store_unavailable");
                    if (!found->row) return without_twin;
                    return use_row(same_call, key, *found->row);
                  }};
}

}  // namespace bridge
