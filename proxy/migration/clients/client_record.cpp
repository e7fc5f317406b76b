#include "proxy/migration/clients/client_record.hpp"

#include "rewrite/exchange/grant.hpp"
#include "rewrite/model/endpoint.hpp"
#include "rewrite/modes/decide.hpp"

namespace bridge {
namespace {

// Nothing says that the tenant checks the client id of a call that gets no token. It does before it
// says that a grant is not enabled.
bool is_worth_observing(const Call& call, const Sighting& seen) {
  return call.route == Route::start ||
         (seen.outcome ? seen.outcome->error == name_of(Refusal::grant_not_enabled)
                       : unsupported_call_of(call) == &jsonp);
}

// Any caller can provoke a 404. So one counts only at the endpoint's exact path, and only if the
// tenant then accepted that caller's credential.
bool shows_endpoint_off(const Event& event) {
  return event.call.notes.found_endpoint_off && event.attempt &&
         event.attempt->kind == AttemptKind::login && event.attempt->ending != Ending::failed &&
         event.call.request.target == event.call.endpoint->paths.front();
}

bool has_only_legacy_code_logins(const ClientCounts& counts) {
  return !counts.modern_grants.contains("passwordless_otp") &&
         std::ranges::any_of(counts.calls, [](const auto& counted) {
           return counted.first.endpoint->takes_codes() &&
                  counted.first.outcome == Outcome::success;
         });
}

Rewriting rewriting_of(const ClientRecord& record, const Event& event, const HealthMemory& memory) {
  const Call& call = event.call;
  if (event.attempt && record.health.has_refused(*event.attempt, call.now, memory))
    return Rewriting::fails;
  const HealthStatus status = record.health.status(call.now);
  const bool is_failing = status.health == Health::failing;
  // A reload resets the health, and does not show that the failure is over.
  const bool is_troubled = is_failing || status.failed_at > status.ok_at;
  // A whole client is rolled back, though the failure may be on one of its endpoints.
  const bool is_spared =
      call.endpoint->is_login() && record.counts.endpoints.at(call.endpoint).logins_to_recover == 0;
  if (record.counts.calls.contains({call.endpoint, Action::rewritten, Outcome::success}) &&
      (!is_troubled || is_spared))
    return Rewriting::works;
  return is_failing ? Rewriting::fails : Rewriting::untried;
}

}  // namespace

bool proves_client(const Event& event) {
  return event.call.notes.client_accepted ||
         (event.attempt && event.attempt->ending == Ending::refused);
}

bool ClientRecord::add(const Event& event, Time now, const CohortRoom& room, HealthMemory& memory) {
  const Call& call = event.call;
  if (event.sighting && (is_real || is_observed || is_worth_observing(call, *event.sighting))) {
    is_observed = true;
    observations.record(*event.sighting, call.now);
  }

  std::erase_if(off_until, [&](const auto& off) { return off.second <= call.now; });
  if (shows_endpoint_off(event)) off_until[call.endpoint] = call.now + std::chrono::minutes(1);
  const bool is_news = event.attempt && health.note(*event.attempt, call.now, memory);

  if (call.route == Route::token) ++counts.modern_grants[grant_label(call.parameters)];
  if (call.route == Route::start) counts.add_code_request(event, now);
  if (call.route != Route::legacy) return is_news;
  const CallResult& result = event.result;
  // While a client is failing, any failed rewrite may be a real person's, whatever it looks like.
  const bool hides_person =
      !event.person && (may_hide_a_person(call, result.status, result.outcome, result.reason) ||
                        (result.action == Action::rewritten && result.outcome != Outcome::success &&
                         is_real && health.health() == Health::failing));
  counts.add_legacy(event, now, hides_person, static_cast<unsigned>(room.names));
  if (event.person) people.add({*event.person, *event.sdk, *event.user_agent, now}, room);
  std::optional<CallEffect> effect = event.effect;
  if (effect && (effect->effect == Effect::failed || call.decision.is_rollback()))
    effect = given_rewriting(*effect, call, result, rewriting_of(*this, event, memory));
  // A made-up client id has no users, so its failures say nothing.
  if (effect && (is_real || counts.accepted || effect->effect < Effect::failed))
    switches.add(*effect, event.user_agent, now, room.rows_left);
  return is_news;
}

void ClientRecord::steer(Call& call, HealthMemory& memory) {
  Decision& decision = call.decision;
  if (decision.rule == ModeRule::brownout)
    decision.all_logins_are_legacy = has_only_legacy_code_logins(counts);
  const auto off = off_until.find(call.endpoint);
  if (off != off_until.end() && call.now < off->second &&
      (decision.is_rollback() || may_roll_back(call.policy.legacy, decision)))
    decision.old_endpoints = false;

  const auto attempt = attempt_of(call);
  if (!attempt) return;
  const Steering steering = health.steer(*attempt, call.now, memory);
  decision.check_group = steering.check_group;
  decision.spares_session = steering.spares_session;
  if (steering.forwards) roll_back(decision);
}

}  // namespace bridge
