#include "proxy/telemetry/telemetry.hpp"

#include <unistd.h>

#include <random>

#include "rewrite/exchange/credentials.hpp"
#include "rewrite/exchange/grant.hpp"
#include "rewrite/model/endpoint.hpp"
#include "rewrite/sessions/keeping.hpp"

namespace bridge {
namespace {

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

void describe_legacy(const Event& event, LogLine& line) {
  const auto& [call, result, sdk] = std::tie(event.call, event.result, *event.sdk);
  line.word("endpoint", call.endpoint->name).text("client_id", client_label(call));
  line.word("action", name_of(result.action)).word("outcome", name_of(result.outcome));
  line.word("mode", name_of(call.decision.mode)).text("rule", rule_name(call.decision));
  line.text("sdk", sdk.name).text("sdk_version", sdk.version);
  if (event.incomplete) line.word("call", "incomplete");
  if (call.notes.fell_back) line.word("warning", "fallback");
  if (call.notes.unrequested_scopes) line.word("warning", "unrequested_scopes");
  if (call.notes.refresh_token_rotated)
    line.word("rotation", "the app drops the rotated refresh token");
  if (call.notes.dropped_scopes > 0) line.number("dropped_scopes", call.notes.dropped_scopes);
  if (call.notes.dropped_parameters > 0)
    line.number("dropped_parameters", call.notes.dropped_parameters);
}

void log_call(const Event& event, Instant::duration elapsed, const LogSettings& settings,
              Log& log) {
  const auto& [call, result] = std::tie(event.call, event.result);
  const bool legacy = call.route == Route::legacy;
  const bool rejected = result.action == Action::rejected;
  const bool alarming =
      call.notes.fell_back || call.notes.refresh_token_rotated || call.notes.unrequested_scopes;
  const LoggedRequests logged = settings.requests;
  if (!alarming && logged != LoggedRequests::all &&
      ((!legacy && !rejected) || logged == LoggedRequests::none))
    return;
  LogLine line(call.now, alarming ? LogLevel::warn : LogLevel::info,
               legacy ? "legacy call" : "request");
  legacy ? describe_legacy(event, line) : describe_passed(call.request, line);
  if (rejected && !legacy)
    line.text("client_id", client_label(call)).text("rule", rule_name(call.decision));
  if (settings.user_ids && event.person) line.text("user_id", event.person->user_id);
  line.number("status", result.status).word("reason", result.reason);
  line.word("caller", call.caller.address.to_string());
  line.number("duration_ms", std::chrono::round<Duration>(elapsed).count());
  log.write(line);
}

void log_failing(const Call& call, const HealthStatus& health, Log& log) {
  const auto until = health.rollback_until ? format_time(*health.rollback_until) : "";
  const RolloutRule* const rule = call.decision.rollout;
  log.event(LogLevel::error,
            until.empty() ? "rewritten logins are failing"
                          : "rewritten logins are failing, so this replica rolls back",
            {{"client_id", call.subject.client_id},
             {"reason", health.reason},
             {"rule", rule != nullptr ? rule->name : rule_name(call.decision)},
             {"retreat_until", until}});
}

void count_in_meters(const Event& event, Instant::duration elapsed, Meters& meters) {
  const auto& [call, result] = std::tie(event.call, event.result);
  const bool legacy = call.route == Route::legacy;
  const bool is_preview = call.decision.rule == ModeRule::preview;
  if (call.caller.obscured) ++meters.obscured_callers;
  count_shared_address(call, result, meters);
  if (legacy && call.subject.purpose == Purpose::login && !is_preview && !event.incomplete)
    ++meters.legacy_logins;
  if (call.route == Route::token && call.request.method == "POST" &&
      is_login_grant(grant_label(call.parameters)))
    ++meters.modern_logins;
  RouteMeters& route = legacy ? meters.legacy : meters.passed;
  route.replies.count(result.status);
  route.duration.observe(elapsed);
  if (result.action == Action::rejected && !is_preview)
    meters.rejections.count(rule_name(call.decision));
}

std::uint64_t random_seed() {
  std::random_device device;
  return (std::uint64_t{device()} << 32U) | device();
}

}  // namespace

Telemetry::Telemetry(LogLevel level) : log(STDOUT_FILENO, level), clients(random_seed()) {}

void Telemetry::record(const Call& call, const CallResult& result, const Answer* answer,
                       Instant::duration elapsed, const Settings& settings) {
  if (call.route == Route::preflight) return;
  const Limits& limits = settings.limits;
  const bool has_room = call.client != nullptr || limits.accepted_clients > 0;
  const Event event = event_of(call, result, has_room ? answer : nullptr);
  const auto failing =
      clients.add(event, clock.now(),
                  {limits.accepted_clients, limits.unverified_clients, limits.sdks_per_client});
  if (failing) log_failing(call, *failing, log);
  count_in_meters(event, elapsed, meters);
  log_call(event, elapsed, settings.log, log);
}

ClientCounts Telemetry::counts_of(std::string_view client_id) const {
  ClientCounts counts = clients.counts_of(client_id);
  counts.shift_times(clock.correction());
  return counts;
}

Census Telemetry::people_of(std::string_view client_id, Time from) const {
  const PeopleDetail detail = people_detail;
  if (detail == PeopleDetail::none) return {.lacks_cohorts = true};
  Census census = clients.people_of(client_id, from - clock.correction());
  if (detail == PeopleDetail::versions) return census;
  return {.all = std::move(census.all), .lacks_cohorts = true};
}

SwitchReading Telemetry::switches_of(std::string_view client_id, Time from) const {
  if (people_detail == PeopleDetail::none) return {};
  const Duration correction = clock.correction();
  SwitchReading reading = clients.switches_of(client_id).since(from - correction);
  for (auto& [group, at] : reading.last_seen) at += correction;
  return reading;
}

void Telemetry::record_session(const OldRenewal& renewal, bool has_twin) {
  const std::string user = renewed_user(renewal);
  if (user.empty()) return;
  clients.note_session(renewal.client_id, person_hash(user),
                       session_fingerprint(renewal.refresh_token.reveal()), has_twin, clock.now());
}

void Telemetry::record_refusal(std::string_view reason, const Address& peer) {
  meters.refusals.count(reason);
  const auto address = peer.to_string();
  log.event(LogLevel::debug, "refused", {{"reason", reason}, {"peer", address}});
}

void Telemetry::record_upstream_error(UpstreamError error, std::string_view detail) {
  if (!errors_logged_.allows(steady_now(), std::chrono::seconds(1))) return;
  log.event(LogLevel::error, describe(error), {{"reason", name_of(error)}, {"detail", detail}});
}

}  // namespace bridge
