#include "proxy/migration/clients/people/person.hpp"

#include "rewrite/exchange/relay.hpp"
#include "rewrite/exchange/tenant_error.hpp"
#include "rewrite/model/endpoint.hpp"
#include "rewrite/syntax/base64.hpp"

namespace bridge {
namespace {

std::string subject_of(std::string_view token) {
  take_until(token, '.');
  const auto claims = base64_decode(take_until(token, '.'));
  return claims ? outer_string(*claims, "sub") : "";
}

// JSONP has its object inside a script.
std::string_view object_in(std::string_view body, const UnsupportedCall* unsupported) {
  return unsupported == &jsonp ? body.substr(std::min(body.find('{'), body.size())) : body;
}

// An ID token in the request names the user only where it is the call's credential. Elsewhere one
// user could send any token, and count as many people.
std::string user_id_of(const Call& call, std::string_view reply,
                       const UnsupportedCall* unsupported) {
  if (call.subject.named_by == "id_token") {
    const auto in_profile = outer_string(reply, "user_id");
    return in_profile.empty() ? subject_of(trim(call.parameters.peek("id_token"))) : in_profile;
  }
  auto subject = subject_of(outer_string(reply, "id_token"));
  if (!subject.empty() || unsupported != &api_delegation || call.parameters.has("refresh_token"))
    return subject;
  return subject_of(trim(call.parameters.peek("id_token")));
}

std::string other_identity_of(const Call& call) {
  if (!call.subject.user.empty()) return lower(trim(call.subject.user));
  const bool is_precheck = call.subject.purpose == Purpose::precheck;
  for (const auto* const name : is_precheck ? std::array{"email", "phone_number"}
                                            : std::array{"refresh_token", "access_token"}) {
    if (const auto value = trim(call.parameters.peek(name)); !value.empty()) return lower(value);
  }
  return {};
}

// JSONP is answered 200 even when it is refused, and the proxy's own pre-check checks nothing.
bool only_seems_to_succeed(const Call& call, const Answer& answer,
                           const UnsupportedCall* unsupported) {
  if (call.subject.purpose == Purpose::precheck) return answer.action == Action::answered;
  const auto holds = [&](std::string_view text) {
    return answer.reply.body.find(text) != std::string::npos;
  };
  return unsupported == &jsonp && !holds("_token\"") && !holds("\"user_id\"");
}

}  // namespace

std::optional<Person> person_of(const Call& call, const Answer& answer) {
  if (call.route != Route::legacy || !answer.reply.ok() || answer.outcome != Outcome::success)
    return std::nullopt;
  const UnsupportedCall* const unsupported = unsupported_call_of(call);
  if (only_seems_to_succeed(call, answer, unsupported)) return std::nullopt;

  const auto reply = object_in(answer.reply.body, unsupported);
  Person person{.user_id = user_id_of(call, reply, unsupported), .unsupported = unsupported};
  if (!person.user_id.empty()) {
    person.hash = person_hash(person.user_id);
  } else if (const auto identity = other_identity_of(call); !identity.empty()) {
    person.hash = person_hash(identity);
  } else {
    return std::nullopt;
  }
  person.holds_old_refresh_token =
      answer.action == Action::forwarded &&
      (call.subject.purpose == Purpose::login ? !outer_string(reply, "refresh_token").empty()
                                              : call.parameters.has("refresh_token"));
  return person;
}

bool may_hide_a_person(const Call& call, unsigned status, Outcome outcome,
                       std::string_view reason) {
  if (outcome == Outcome::previewed) return false;
  // The old endpoint calls a good new token unknown, after the grant has refused it for a reason.
  if (outcome == Outcome::wrong_credentials)
    return call.endpoint->reply == Holds::renewal && !reason.empty() &&
           reason != "refresh_token_unknown";
  // JSONP is refused with a 200. If it was read and served, it has named its user.
  if (outcome == Outcome::success) return !call.body_read || unsupported_call_of(call) != &jsonp;
  // /tokeninfo has no word for a bad token but its status.
  const bool is_bad_token = call.endpoint->reply == Holds::profile && status == 401 &&
                            reason != user_is_blocked && reason != denied_by_script;
  return !is_bad_token;
}

}  // namespace bridge
