#include "rewrite/phases.hpp"

#include <fmt/core.h>

#include "rewrite/endpoints/start.hpp"
#include "rewrite/endpoints/table.hpp"
#include "rewrite/endpoints/userinfo.hpp"
#include "rewrite/exchange/ambiguity.hpp"
#include "rewrite/exchange/forwarding.hpp"
#include "rewrite/exchange/grant.hpp"
#include "rewrite/exchange/old_endpoint_first.hpp"
#include "rewrite/exchange/relay.hpp"
#include "rewrite/exchange/replies.hpp"
#include "rewrite/identity/legacy_id_token.hpp"
#include "rewrite/modes/decide.hpp"
#include "rewrite/sessions/renewal.hpp"
#include "rewrite/sessions/revocation.hpp"
#include "rewrite/sessions/second_application.hpp"
#include "rewrite/syntax/path.hpp"

namespace bridge {
namespace {

bool is_preflight(const Request& request) {
  return request.method == "OPTIONS" && request.headers.count("access-control-request-method") > 0;
}

Answer body_too_large(const Policy& policy) {
  const auto description = fmt::format("the body is larger than {} bytes", policy.max_body_size);
  return {own_error(413, "invalid_request", description), Action::answered,
          Outcome::invalid_request, "body_too_large"};
}

Parameters parameters_of(const Call& call) {
  // The old PHP SDK sends its GET with a JSON body.
  const bool any_method = call.endpoint != nullptr && call.endpoint->translates_get;
  const std::size_t limit = call.policy.max_body_size;
  return any_method ? Parameters::of_any_method(call.request, limit, call.policy.max_values)
                    : Parameters::of(call.request, limit, call.policy.max_values);
}

Subject subject_of(const Call& call) {
  if (call.route == Route::legacy) return call.endpoint->identify(call);
  if (call.route == Route::revoke) return revocation_subject(call);
  return call.route == Route::start ? start_subject(call) : client_subject(call);
}

Case case_of(const Call& call) {
  const Subject& subject = call.subject;
  Case made{.client_id = subject.client_id, .user = subject.user, .request = &call.request};
  made.any_code_login = call.route == Route::start;
  if (made.any_code_login) return made;
  made.endpoint = call.endpoint->name;
  made.preview = equals_any_case(call.request.headers["legacy-preview"], "reject");
  made.any_user = subject.purpose == Purpose::precheck;
  made.any_client = made.any_user && subject.client_id.empty();
  if (call.endpoint->reply == Holds::renewal) made.token = call.parameters.peek("refresh_token");
  if (made.user.empty() && made.token.empty()) {
    const auto access_token = call.parameters.peek("access_token");
    if (is_social_login(call)) made.token = access_token;
    made.other_token = access_token.empty() ? call.parameters.peek("id_token") : access_token;
  }
  return made;
}

Step rewrite_call(Call& call) {
  if (call.parameters.has_too_many()) return bad_request(call.parameters.error());
  if (const UnsupportedCall* unsupported = unsupported_call_of(call))
    return forward_unsupported(call, *unsupported);
  Step step = call.endpoint->translate(call);
  auto* const ask = std::get_if<Ask>(&step);
  if (ask == nullptr) return step;
  if (has_outgrown_limit(ask->outgoing, call.policy)) return body_too_large(call.policy);
  return with_keys_first(call, std::move(*ask));
}

}  // namespace

void classify(Call& call) {
  const std::string path = normalise_path(call.request.path());
  call.endpoint = find_endpoint(call.policy, path);
  if (call.endpoint != nullptr) {
    call.route = is_preflight(call.request) ? Route::preflight : Route::legacy;
  } else if (path == token_path) {
    call.route = Route::token;
  } else if (path == start_path) {
    call.route = Route::start;
  } else if (path == userinfo_path && wants_old_userinfo(call)) {
    call.route = Route::userinfo;
  } else if (call.policy.keeps_sessions && path == revoke_path && call.request.method == "POST") {
    call.route = Route::revoke;
  }
}

void read_subject(Call& call) {
  if (call.route == Route::pass || call.route == Route::userinfo) return;
  if (call.body_read) call.parameters = parameters_of(call);
  call.subject = subject_of(call);
  if (call.parameters.has_too_many()) {
    // The first values say whose mode a legacy call gets. Nothing is built from a part of them.
    if (call.route != Route::legacy) call.subject = {.is_legacy = call.route != Route::revoke};
    call.parameters.forget_values();
  }
  if (call.route == Route::start && call.request.method != "OPTIONS") {
    call.subject.purpose = Purpose::send_code;
  }
  if (!call.subject.is_legacy) {
    call.route = Route::pass;
    call.subject = {};
  }
  call.client = call.policy.find_client(call.subject.client_id);
}

void decide(Call& call) {
  if (call.route != Route::legacy && call.route != Route::start) return;
  call.decision = decide(call.policy, case_of(call), call.now);
}

bool is_streamed(const Call& call) {
  if (call.route == Route::preflight) {
    const Case anyones{.endpoint = call.endpoint->name,
                       .any_client = true,
                       .any_user = true,
                       .any_software = true};
    // A paused call must work with the old endpoint off, and so must its preflight.
    return std::ranges::all_of(
        possible_modes(call.policy, anyones, call.now).decisions,
        [](const Decision& its) { return its.mode == Mode::observe && !its.is_rollback(); });
  }
  if (call.route == Route::userinfo) return !call.body_read;
  if (call.route == Route::revoke) return false;
  if (call.route == Route::start) return !asks_in_vain(call) && !is_rolled_back_start(call);
  if (call.route != Route::legacy) return true;
  // Observe mode must not refuse a request that the tenant would accept. A HEAD has no body to
  // judge.
  if (call.request.method == "HEAD")
    return call.decision.mode != Mode::reject && call.decision.old_endpoints;
  return !call.body_read && call.decision.mode == Mode::observe;
}

Outgoing pass_on(Call& call) {
  return call.route == Route::start ? start_request(call) : forwarded_request(call);
}

void note_passed_reply(Call& call, const Reply& reply) {
  if (call.route != Route::token || call.request.method != "POST" || !reply.ok()) return;
  note_forwarded_acceptance(call);
}

Step translate(Call& call) {
  if (call.route == Route::preflight) return preflight_answer(call.request);
  if (call.route == Route::userinfo) return ask_for_userinfo(call);
  if (call.decision.mode == Mode::reject) return rejection(call);
  if (!call.body_read) return body_too_large(call.policy);
  if (call.route == Route::revoke) return revoke_session(call);
  if (call.route == Route::start) return start_without_secret_first(call);
  const bool is_observed = call.decision.mode == Mode::observe;
  return with_kept_sessions(
      call, is_observed ? old_endpoint_first(call, rewrite_call) : rewrite_call(call));
}

void read_whole_request(Call& call) {
  classify(call);
  call.body_read = call.request.body.size() <= call.policy.max_body_size;
  read_subject(call);
}

Step first_step(Call& call) {
  return is_streamed(call) ? Ask{pass_on(call), relay} : translate(call);
}

}  // namespace bridge
