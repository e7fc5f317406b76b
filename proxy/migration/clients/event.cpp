#include "proxy/migration/clients/event.hpp"

#include "proxy/migration/clients/incomplete_call.hpp"
#include "proxy/migration/clients/observations/sampler.hpp"

namespace bridge {
namespace {

// A tenant may answer a crawler's GET with a page, but that is no successful call. A POST that
// succeeded is real, whatever it held.
void mark_if_incomplete(Event& event) {
  const bool succeeded = event.result.outcome == Outcome::success;
  if (succeeded && event.call.request.method == "POST") return;
  event.incomplete = is_incomplete(event.call);
  if (event.incomplete && succeeded) event.result.outcome = Outcome::invalid_request;
}

// A reply that was passed on unread is taken to hold what it should.
Issued issued_in(const Answer* answer, const Event& event) {
  if (answer == nullptr) return {true, true};
  const bool asked =
      event.call.parameters.peek("scope").find("offline_access") != std::string::npos;
  return {event.person && !event.person->user_id.empty(),
          asked && answer->reply.body.find(R"("refresh_token")") != std::string::npos};
}

std::optional<Sighting> sampled_sighting(const Event& event, const Answer& answer) {
  thread_local Sampler sampler;
  const Call& call = event.call;
  auto seen = glance_at(call, answer, event.person);
  if (!seen || !sampler.takes(seen->shape, seen->who, call.now) ||
      client_label(call) != call.subject.client_id)
    return std::nullopt;
  look_closely(call, answer, event.attempt, *seen);
  return seen;
}

}  // namespace

std::string_view client_label(const Call& call) {
  // Auth0's ids have 32 characters and its secrets 64, so a secret sent as an id is not shown.
  constexpr std::size_t longest_id = 48;
  const std::string& id = call.subject.client_id;
  if (id.empty()) return unknown_client;
  const bool plausible = call.client != nullptr || (id.size() <= longest_id && is_word(id, "-_."));
  return plausible ? id : other_client;
}

Event event_of(const Call& call, const CallResult& result, const Answer* answer) {
  Event event{call, result};
  if (call.route == Route::legacy) {
    mark_if_incomplete(event);
    event.sdk = &cached_sdk_of(call.request);
  }
  if (answer != nullptr) event.person = person_of(call, *answer);
  if (!event.incomplete) event.attempt = attempt_of(call);
  if (event.attempt) note_ending(*event.attempt, call, event.result, issued_in(answer, event));

  if (answer != nullptr) {
    event.sighting = sampled_sighting(event, *answer);
  } else if (call.route == Route::start && result.status == 200) {
    // A code request passes through, and teaches by its status alone.
    event.sighting = sampled_sighting(event, {{result.status, {}, {}}, Action::forwarded});
  }
  if (event.result.outcome != Outcome::success) event.person.reset();
  if (event.person) event.user_agent = &cached_product_of(call.request);
  if (call.route == Route::legacy && !event.incomplete)
    event.effect = effect_of(call, event.result, answer, event.person);
  return event;
}

}  // namespace bridge
