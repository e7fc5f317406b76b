#include "rewrite/sessions/keeping.hpp"

#include <algorithm>
#include <utility>

#include "rewrite/exchange/tenant_error.hpp"
#include "rewrite/sessions/exchange_failure.hpp"
#include "rewrite/sessions/second_application.hpp"
#include "rewrite/sessions/twin_claims.hpp"

namespace bridge {
namespace {

// A caller chooses its scopes, and must not make a row grow without end.
constexpr std::size_t most_recorded_scopes = 8;
constexpr std::size_t longest_recorded_scope = 1024;

constexpr std::chrono::days proof_lasts(7);
constexpr std::chrono::days failed_proof_waits(1);

struct Candidate {
  OldRenewalPtr renewal;
  SessionKey key;
  std::string owner;
  IdToken old;
  // Its row is another application's, and stays until this one's twin is proven.
  bool replaces_row = false;
};
using CandidatePtr = std::shared_ptr<const Candidate>;

Answer ending(Outcome outcome, std::string_view reason) {
  return {.reply = {}, .outcome = outcome, .reason = reason};
}

Answer store_failed() { return ending(Outcome::upstream_error, store_is_unavailable); }

Answer without_room(Room room) {
  if (room == Room::taken) return ending(Outcome::rejected, session_is_kept);
  return ending(Outcome::rejected, room == Room::full ? "too_many_twins" : "put_off");
}

std::chrono::seconds lifetime_of(const IdToken& token) {
  return std::chrono::floor<std::chrono::seconds>(token.lifetime().value_or(Duration()));
}

std::string id_token_in(std::string_view body) {
  return std::string(Json::parse(body).value_or(Json())["id_token"].string());
}

tl::expected<CandidatePtr, std::string_view> candidate_of(const Call& call,
                                                          const OldRenewalPtr& renewal) {
  if (!renewal->obstacle.empty()) return tl::unexpected(renewal->obstacle);
  if (renewal->scope.size() > longest_recorded_scope)
    return tl::unexpected<std::string_view>("ambiguous_call");
  auto old = IdToken::parse(id_token_in(renewal->reply));
  // An add-on, such as Firebase, answers with a token of its own.
  if (!old || old->client_id() != renewal->client_id || old->claims()["sub"].string().empty() ||
      !old->lifetime()) {
    return tl::unexpected<std::string_view>("not_an_id_token");
  }
  std::string owner = owner_of(*second_application_of(call), old->claims()["sub"].string());
  return std::make_shared<const Candidate>(
      Candidate{renewal, SessionKey(renewal->client_id, renewal->refresh_token.reveal()),
                std::move(owner), std::move(*old)});
}

// Writes, and then ends in the same way whether or not that worked.
Step write_and_end(StoreRequest request, const Answer& end) {
  return UseStore{std::move(request), [end](Call&, const StoreResult&) -> Step { return end; }};
}

Step if_there_is_room(const Candidate& candidate, std::function<Step(Call&)> then) {
  return UseStore{{StoreVerb::look_for_room, candidate.key.name(), {candidate.owner}},
                  [then = std::move(then)](Call& call, const StoreResult& found) -> Step {
                    if (!found) return store_failed();
                    return found->room == Room::free ? then(call) : without_room(found->room);
                  }};
}

// Brings the session up to date with what /delegation gave this time. False if it already was.
bool record_renewal(const Candidate& candidate, KeptSession& session) {
  const auto lifetime = lifetime_of(candidate.old);
  const bool lifetime_changed = std::exchange(session.lifetime, lifetime) != lifetime;
  auto& recorded = session.claims_by_scope;
  const std::string& scope = candidate.renewal->scope;
  const bool is_new = !recorded.contains(scope);
  if (is_new && recorded.size() >= most_recorded_scopes) return lifetime_changed;
  const ClaimNames claims = claims_to_record(candidate.old);
  return std::exchange(recorded[scope], claims) != claims || is_new || lifetime_changed;
}

Step note_use(const Call& call, const Candidate& candidate, const SessionRow& row,
              KeptSession session) {
  const bool would_be_refused = session.needs_secret && !candidate.renewal->has_credential &&
                                !call.client->add_secret_on_refresh;
  Answer end = would_be_refused ? ending(Outcome::rejected, credential_is_unfit)
                                : ending(Outcome::success, session_is_kept);
  if (!would_be_refused && call.now >= session.next_proof) end.reason = twin_is_due;
  const SessionKey& key = candidate.key;
  if (record_renewal(candidate, session))
    return write_and_end({StoreVerb::replace, key.name(), key.to_row(session, row.owner)}, end);
  if (!row.is_due_a_touch(call.now)) return end;
  return write_and_end({StoreVerb::touch, key.name()}, end);
}

// Whether the twin has been compared with a renewal that had this scope and these claims.
bool is_proven_for(const Candidate& candidate, const KeptSession& session) {
  const auto& recorded = session.claims_by_scope;
  const auto found = recorded.find(candidate.renewal->scope);
  if (found == recorded.end()) return recorded.size() >= most_recorded_scopes;
  return std::ranges::includes(found->second, claims_to_record(candidate.old));
}

// Nothing if it cannot be opened. Linking accounts can also give an old token another user.
std::optional<KeptSession> session_of(const Candidate& candidate, const SessionRow& row) {
  auto session = candidate.key.open(row);
  return session && session->subject == candidate.old.claims()["sub"].string() ? session
                                                                               : std::nullopt;
}

bool is_second_applications(const Call& call, const KeptSession& session) {
  return session.second_application == second_application_of(call)->client_id;
}

Step review_row(Call& call, const CandidatePtr& candidate, const StoreResult& found) {
  if (!found) return store_failed();
  const auto wanted = [](Call&) -> Step { return ending(Outcome::success, twin_is_wanted); };
  if (!found->row) return if_there_is_room(*candidate, wanted);

  if (auto session = session_of(*candidate, *found->row)) {
    if (session->failed_proof && call.now < session->next_proof) return without_room(Room::marked);
    if (session->failed_proof || !is_second_applications(call, *session) ||
        !is_proven_for(*candidate, *session))
      return wanted(call);
    return note_use(call, *candidate, *found->row, std::move(*session));
  }
  // That row can never renew this session, and blocks a new row that could.
  return UseStore{{StoreVerb::remove, candidate->key.name()},
                  [candidate, wanted](Call&, const StoreResult&) {
                    return if_there_is_room(*candidate, wanted);
                  }};
}

Step exchange_failed(const Candidate& candidate, ExchangeFailure failure,
                     const ClaimNames& different = {}) {
  // Hitting the tenant's rate limit is not a failure of this session.
  if (failure == ExchangeFailure::throttled) return ending(Outcome::throttled, name_of(failure));
  Answer failed = ending(Outcome::misconfigured, name_of(failure));
  failed.reply.body = join(different, ", ");
  return write_and_end({StoreVerb::put_off, candidate.key.name(), {candidate.owner}}, failed);
}

Step discard_twin(const Call& call, const CandidatePtr& candidate, const Secret& twin,
                  ExchangeFailure failure, const ClaimNames& different = {}) {
  return revoke_twin(call, twin, [candidate, failure, different](Call&) {
    return exchange_failed(*candidate, failure, different);
  });
}

Step store_twin(const Candidate& candidate, const KeptSession& session) {
  return UseStore{{candidate.replaces_row ? StoreVerb::replace : StoreVerb::add,
                   candidate.key.name(), candidate.key.to_row(session, candidate.owner)},
                  [twin = session.twin](Call& call, const StoreResult& added) -> Step {
                    // The row may have been written after all, so its twin must stay valid.
                    if (!added) return store_failed();
                    if (added->room == Room::free) return ending(Outcome::success, session_is_kept);
                    return revoke_twin(call, twin, [room = added->room](Call&) -> Step {
                      return without_room(room);
                    });
                  }};
}

KeptSession session_to_keep(const Call& call, const Candidate& candidate, const Secret& twin,
                            ClaimNames withheld) {
  const IdToken& old = candidate.old;
  return {.twin = twin,
          .second_application = second_application_of(call)->client_id,
          .needs_secret = candidate.renewal->has_credential,
          .subject = std::string(old.claims()["sub"].string()),
          .issuer = std::string(old.claims()["iss"].string()),
          .lifetime = lifetime_of(old),
          .claims_by_scope = {{candidate.renewal->scope, claims_to_record(old)}},
          .withheld = std::move(withheld),
          .next_proof = call.now + proof_lasts};
}

// What one refresh has shown of a twin.
struct Proof {
  // Its successor, if the tenant has rotated it.
  Secret twin;
  std::optional<ExchangeFailure> failure;
  ClaimComparison claims{};
};

Proof proof_in(const Call& call, const Candidate& candidate, const Secret& twin,
               const TenantResult& result) {
  if (!result || !result->ok()) return {twin, failure_in(result)};
  const Json tokens = Json::parse(result->body).value_or(Json());
  const auto successor = tokens["refresh_token"].string();
  if (!successor.empty() && successor != twin.reveal())
    return {Secret(std::string(successor)), ExchangeFailure::rotation};
  // It came straight from the tenant and is given to nobody, so its signature need not be checked.
  const auto token = IdToken::parse(tokens["id_token"].string());
  if (!token || !token->has_rsa_signature() ||
      token->client_id() != second_application_of(call)->client_id)
    return {twin, ExchangeFailure::no_id_token};
  if (token->claims()["sub"].string() != candidate.old.claims()["sub"].string())
    return {twin, ExchangeFailure::other_user};
  ClaimComparison claims = compare_claims(call, candidate.renewal->scope, candidate.old, *token);
  const auto failure =
      claims.different.empty() ? std::nullopt : std::optional(ExchangeFailure::other_claims);
  return {twin, failure, std::move(claims)};
}

Step after_proof(const Call& call, const CandidatePtr& candidate, const Proof& proof) {
  if (proof.failure)
    return discard_twin(call, candidate, proof.twin, *proof.failure, proof.claims.different);
  return store_twin(*candidate,
                    session_to_keep(call, *candidate, proof.twin, proof.claims.withheld));
}

// What counts is what a refresh gives, since that is all that the twin will ever be used for.
Step after_exchange(const Call& call, const CandidatePtr& candidate, const TenantResult& result) {
  if (!result || !result->ok()) return exchange_failed(*candidate, failure_in(result));
  const Json tokens = Json::parse(result->body).value_or(Json());
  const Secret twin{std::string(tokens["refresh_token"].string())};
  if (twin.reveal().empty()) return exchange_failed(*candidate, ExchangeFailure::no_refresh_token);
  return Ask{twin_refresh_request(call, twin),
             [candidate, twin](Call& same_call, TenantResult& refreshed) {
               return after_proof(same_call, candidate,
                                  proof_in(same_call, *candidate, twin, refreshed));
             }};
}

// If not, the app's APIs would refuse every token that the twin gives.
bool signs_as_delegation_does(const Client& client, const OldRenewal& renewal) {
  const auto& signing = client.legacy_id_token;
  const auto key = signing ? Key::from_secret(signing->signing_key) : std::nullopt;
  return key && key->verifies(id_token_in(renewal.reply));
}

Step start_exchange(const Call& call, const CandidatePtr& candidate) {
  if (!signs_as_delegation_does(*call.client, *candidate->renewal))
    return exchange_failed(*candidate, ExchangeFailure::signing_key);
  return Ask{exchange_request(call, candidate->renewal->refresh_token),
             [candidate](Call& same_call, TenantResult& result) {
               return after_exchange(same_call, candidate, result);
             }};
}

StoreRequest with_verdict(const Call& call, const Candidate& candidate, KeptSession session,
                          bool failed) {
  session.failed_proof = failed;
  session.next_proof = call.now + (failed ? failed_proof_waits : proof_lasts);
  return {StoreVerb::replace, candidate.key.name(), candidate.key.to_row(session, candidate.owner)};
}

// The row stays whatever the proof shows, and never gives a claim that /delegation gave otherwise.
Step after_second_proof(const Call& call, const Candidate& candidate, KeptSession session,
                        Proof proof) {
  // An outage says nothing of the twin.
  if (proof.failure == ExchangeFailure::throttled)
    return ending(Outcome::throttled, name_of(*proof.failure));
  if (proof.failure == ExchangeFailure::tenant_error) return ending(Outcome::rejected, "");

  session.twin = proof.twin;
  if (!proof.failure) {
    record_renewal(candidate, session);
    for (const auto& name : claims_to_record(candidate.old)) session.withheld.erase(name);
  }
  // So that any scope that gives such a claim is compared again.
  for (auto& [scope, claims] : session.claims_by_scope) {
    for (const auto& name : proof.claims.different) claims.erase(name);
  }
  session.withheld.merge(proof.claims.withheld);
  session.withheld.merge(proof.claims.different);
  return write_and_end(with_verdict(call, candidate, std::move(session), proof.failure.has_value()),
                       proof.failure ? ending(Outcome::denied, name_of(*proof.failure))
                                     : ending(Outcome::rejected, session_is_kept));
}

// A row takes the place of the marker that would put off the next try, so it records the failure
// in advance.
Step replace_twin(const Call& call, Candidate candidate, const KeptSession& session) {
  StoreRequest failed = with_verdict(call, candidate, session, true);
  candidate.replaces_row = true;
  return UseStore{
      std::move(failed),
      [replacing = std::make_shared<const Candidate>(std::move(candidate))](
          Call& same_call, const StoreResult&) { return start_exchange(same_call, replacing); }};
}

Step prove_again(const Call& call, const CandidatePtr& candidate, const StoreResult& found) {
  if (!found) return store_failed();
  const auto session = found->row ? session_of(*candidate, *found->row) : std::nullopt;
  if (!session) return ending(Outcome::rejected, "");
  if (!is_second_applications(call, *session)) return replace_twin(call, *candidate, *session);
  return Ask{twin_refresh_request(call, session->twin),
             [candidate, session = *session](Call& same_call, TenantResult& result) -> Step {
               if (!result || TenantError::of(*result).meaning != Meaning::refresh_token_unknown)
                 return after_second_proof(same_call, *candidate, session,
                                           proof_in(same_call, *candidate, session.twin, result));
               // The twin has expired or was revoked, while the old token still works.
               return UseStore{{StoreVerb::remove, candidate->key.name()},
                               [candidate](Call& exchanging, const StoreResult&) {
                                 return start_exchange(exchanging, candidate);
                               }};
             }};
}

}  // namespace

std::optional<Call> call_after(const Policy& policy, const OldRenewal& renewal, Time now) {
  static const Request no_request;
  Call call{policy, no_request, now, {renewal.end_user, renewal.end_user}};
  call.subject.client_id = renewal.client_id;
  call.client = policy.find_client(renewal.client_id);
  if (second_application_of(call) == nullptr) return std::nullopt;
  return call;
}

Step review_session(Call& call, const OldRenewalPtr& renewal) {
  const auto candidate = candidate_of(call, renewal);
  if (!candidate) return ending(Outcome::rejected, candidate.error());
  return UseStore{{StoreVerb::find, (*candidate)->key.name()},
                  [candidate = *candidate](Call& same_call, const StoreResult& found) {
                    return review_row(same_call, candidate, found);
                  }};
}

Step make_twin(Call& call, const OldRenewalPtr& renewal) {
  const auto candidate = candidate_of(call, renewal);
  if (!candidate) return ending(Outcome::rejected, candidate.error());
  // It may have waited long, and another replica may have been quicker.
  return UseStore{{StoreVerb::look_for_room, (*candidate)->key.name(), {(*candidate)->owner}},
                  [candidate = *candidate](Call& same_call, const StoreResult& found) -> Step {
                    if (!found) return store_failed();
                    if (found->room == Room::free) return start_exchange(same_call, candidate);
                    if (found->room != Room::taken) return without_room(found->room);
                    return UseStore{{StoreVerb::find, candidate->key.name()},
                                    [candidate](Call& proving, const StoreResult& row) {
                                      return prove_again(proving, candidate, row);
                                    }};
                  }};
}

// Anyone can make up tokens that /delegation does not know. So it leaves no marker, and only reads
// unless there is a row. The twin goes first, since nothing can revoke it once the row is gone.
Step forget_session(Call& /*call*/, const OldRenewalPtr& renewal) {
  const SessionKey key(renewal->client_id, renewal->refresh_token.reveal());
  const auto remove_row = [name = key.name()](Call&) -> Step {
    return UseStore{{StoreVerb::remove, name}, [](Call&, const StoreResult& removed) -> Step {
                      return removed ? ending(Outcome::success, "") : store_failed();
                    }};
  };
  return UseStore{{StoreVerb::find, key.name()},
                  [key, remove_row](Call& call, const StoreResult& found) -> Step {
                    if (!found) return store_failed();
                    if (!found->row) return ending(Outcome::success, "");
                    const auto session = key.open(*found->row);
                    return session ? revoke_twin(call, session->twin, remove_row)
                                   : remove_row(call);
                  }};
}

std::string renewed_user(const OldRenewal& renewal) {
  const auto token = IdToken::parse(id_token_in(renewal.reply));
  return token ? std::string(token->claims()["sub"].string()) : "";
}

}  // namespace bridge
