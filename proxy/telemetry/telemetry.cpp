#include "proxy/telemetry/telemetry.hpp"

#include <unistd.h>

#include "proxy/migration/clients/incomplete_call.hpp"
#include "rewrite/exchange/credentials.hpp"
#include "rewrite/exchange/grant.hpp"
#include "rewrite/model/endpoint.hpp"

namespace bridge {
namespace {

// A tenant may answer a crawler's GET with a page, but that is no successful call. A POST that
// succeeded is real, whatever it held.
void mark_if_incomplete(const Call& call, CallResult& result) {
  const bool succeeded = result.outcome == Outcome::success;
  if (call.route != Route::legacy || (succeeded && call.request.method == "POST")) return;
  result.incomplete = is_incomplete(call);
  if (result.incomplete && succeeded) result.outcome = Outcome::invalid_request;
}

// The tenant limits such a call by the proxy's address, which every public client shares.
void count_shared_address(const Call& call, const CallResult& result, Meters& meters) {
  const bool is_start = call.subject.purpose == Purpose::send_code;
  if (!is_start && result.status != 429) return;
  const bool reached_tenant =
      result.action == Action::rewritten || result.action == Action::forwarded;
  if (!reached_tenant || call.route == Route::pass || call.route == Route::userinfo ||
      call.policy.custom_domain || call.notes.secret_added ||
      has_credential_parameter(call.parameters) || has_basic_credential(call.request.headers)) {
    return;
  }
  // Anyone can send a request that the tenant refuses, and it sends no code.
  if (is_start && call.request.method == "POST" && result.status < 300)
    ++meters.shared_address_starts;
  if (result.status == 429) ++meters.shared_address_throttled;
}

// Deeper segments can hold a user's id or address, and a method can be any word.
void describe_passed(const Request& request, LogLine& line) {
  constexpr std::array<std::string_view, 7> methods{"GET",   "HEAD",   "POST",   "PUT",
                                                    "PATCH", "DELETE", "OPTIONS"};
  const auto first_segment = request.path().substr(0, request.path().find('/', 1));
  const bool is_name = first_segment.size() <= 24 && std::ranges::all_of(first_segment, [](char c) {
                         return (c >= 'a' && c <= 'z') || c == '/' || c == '-' || c == '_';
                       });
  line.word("method", is_one_of(request.method, methods) ? request.method : "other");
  line.word("path", is_name || first_segment == "/.well-known" ? first_segment : "other");
}

void describe_legacy(const Call& call, const CallResult& result, const Sdk& sdk, LogLine& line) {
  line.word("endpoint", call.endpoint->name).text("client_id", client_label(call));
  line.word("action", name_of(result.action)).word("outcome", name_of(result.outcome));
  line.word("mode", name_of(call.decision.mode)).text("rule", rule_name(call.decision));
  line.text("sdk", sdk.name).text("sdk_version", sdk.version);
  if (result.incomplete) line.word("call", "incomplete");
  if (call.notes.fell_back) line.word("warning", "fallback");
  if (call.notes.unrequested_scopes) line.word("warning", "unrequested_scopes");
  if (call.notes.refresh_token_rotated)
    line.word("rotation", "the app drops the rotated refresh token");
  if (call.notes.dropped_scopes > 0) line.number("dropped_scopes", call.notes.dropped_scopes);
  if (call.notes.dropped_parameters > 0)
    line.number("dropped_parameters", call.notes.dropped_parameters);
}

// `sdk` is null unless the call is a legacy one.
void log_call(const Call& call, const CallResult& result, const Sdk* sdk, Instant::duration elapsed,
              const LogSettings& settings, Log& log) {
  const bool legacy = sdk != nullptr;
  const bool rejected = result.action == Action::rejected;
  const bool alarming =
      call.notes.fell_back || call.notes.refresh_token_rotated || call.notes.unrequested_scopes;
  const LoggedRequests logged = settings.requests;
  if (!alarming && logged != LoggedRequests::all &&
      ((!legacy && !rejected) || logged == LoggedRequests::none))
    return;
  LogLine line(call.now, alarming ? LogLevel::warn : LogLevel::info,
               legacy ? "legacy call" : "request");
  legacy ? describe_legacy(call, result, *sdk, line) : describe_passed(call.request, line);
  if (rejected && !legacy)
    line.text("client_id", client_label(call)).text("rule", rule_name(call.decision));
  if (settings.user_ids && result.person) line.text("user_id", result.person->user_id);
  line.number("status", result.status).word("reason", result.reason);
  line.word("caller", call.caller.address.to_string());
  line.number("duration_ms", std::chrono::round<Duration>(elapsed).count());
  log.write(line);
}

}  // namespace

Telemetry::Telemetry(LogLevel level) : log(STDOUT_FILENO, level) {}

std::optional<Person> Telemetry::learn(const Call& call, const Answer& answer,
                                       const Limits& limits) {
  if (call.client == nullptr && limits.accepted_clients == 0) return std::nullopt;
  auto person = person_of(call, answer);
  observations.learn(call, answer, person, limits);
  return person;
}

void Telemetry::record(const Call& call, CallResult result, Instant::duration elapsed,
                       const Settings& settings) {
  mark_if_incomplete(call, result);
  if (result.outcome != Outcome::success) result.person.reset();
  const bool legacy = call.route == Route::legacy;
  if (call.route == Route::preflight) return;
  if (call.caller.obscured) ++meters.obscured_callers;
  count_shared_address(call, result, meters);
  observations.learn_from_status(call, result.status, settings.limits);

  const Sdk* const sdk = legacy ? &cached_sdk_of(call.request) : nullptr;
  if (legacy) {
    rollout.record(call, result, settings.limits);
    result.is_one_of_many_failures = result.outcome != Outcome::success &&
                                     result.action == Action::rewritten &&
                                     rollout.health_of(call.subject.client_id).failing;
    if (result.is_one_of_many_failures)
      observations.note_failure(call, rollout.health_of(call.subject.client_id).reason);
    client_stats.count_legacy(call, result, *sdk, settings.limits);
    const bool by_user = call.decision.rule != ModeRule::preview && !result.incomplete;
    if (call.subject.purpose == Purpose::login && by_user) ++meters.legacy_logins;
  } else if (call.route == Route::token && call.request.method == "POST") {
    const auto grant = grant_label(call.parameters);
    client_stats.count_modern(call, grant, is_login_grant(grant), settings.limits);
    if (is_login_grant(grant)) ++meters.modern_logins;
  } else if (call.route == Route::start && result.outcome == Outcome::rejected) {
    client_stats.count_rejected_start(call, settings.limits);
  } else if (call.route == Route::start && call.notes.secret_added &&
             result.action != Action::answered) {
    client_stats.count_start_with_secret(call, settings.limits);
  }
  RouteMeters& route = legacy ? meters.legacy : meters.passed;
  route.replies.count(result.status);
  route.duration.observe(elapsed);

  const bool rejected = result.action == Action::rejected;
  if (rejected && call.decision.rule != ModeRule::preview)
    meters.rejections.count(rule_name(call.decision));

  log_call(call, result, sdk, elapsed, settings.log, log);
}

void Telemetry::record_refusal(std::string_view reason, const Address& peer) {
  meters.refusals.count(reason);
  const auto address = peer.to_string();
  log.event(LogLevel::debug, "refused", {{"reason", reason}, {"peer", address}});
}

void Telemetry::record_tenant_fault(TenantFault fault, std::string_view detail) {
  if (!faults_logged_.allows(steady_now(), std::chrono::seconds(1))) return;
  log.event(LogLevel::error, describe(fault), {{"reason", name_of(fault)}, {"detail", detail}});
}

}  // namespace bridge
