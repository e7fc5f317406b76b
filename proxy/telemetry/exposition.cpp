#include "proxy/telemetry/exposition.hpp"

#include "proxy/telemetry/metrics_page.hpp"
#include "proxy/telemetry/process.hpp"
#include "rewrite/endpoints/table.hpp"
#include "rewrite/retirement/retirement.hpp"

namespace bridge {
namespace {

void add_calls(MetricsPage& page, const ClientStats::Clients& clients) {
  auto calls = page.counter("legacy_requests_total", "Calls to legacy endpoints.");
  auto sdks = page.counter("legacy_sdk_requests_total", "Legacy calls by the SDK they name.");
  auto last_seen = page.gauge("legacy_last_seen_timestamp_seconds",
                              "Time of the last legacy call, previews and incomplete calls aside.");
  auto incomplete = page.counter("legacy_incomplete_requests_total",
                                 "Legacy calls that lack what any real client sends.");
  auto fallbacks = page.counter("fallbacks_total",
                                "Calls forwarded to the old endpoint after their grant failed.");
  auto modern = page.counter("modern_requests_total", "Calls that already use /oauth/token.");
  for (const auto& [id, record] : clients) {
    const Field client{"client_id", id};
    for (const auto& [kind, count] : record.calls) {
      calls.add(count, {{"endpoint", kind.endpoint->name},
                        client,
                        {"action", name_of(kind.action)},
                        {"outcome", name_of(kind.outcome)}});
    }
    for (const auto& [sdk, count] : record.sdks) {
      sdks.add(count, {client, {"sdk", sdk.name}, {"sdk_version", sdk.version}});
    }
    for (const auto& [endpoint, seen] : record.endpoints) {
      last_seen.add(seen.last_seen, {{"endpoint", endpoint->name}, client});
      if (seen.incomplete > 0)
        incomplete.add(seen.incomplete, {{"endpoint", endpoint->name}, client});
      fallbacks.add(seen.fallbacks, {{"endpoint", endpoint->name}, client});
    }
    for (const auto& [grant, count] : record.modern_grants)
      modern.add(count, {client, {"grant", grant}});
  }
}

void add_clients(MetricsPage& page, const ClientStats::Clients& clients, const Policy& policy,
                 Time now) {
  auto info = page.gauge("client_info", "A client's name, or its id if it has none.");
  auto known =
      page.gauge("client_known", "1 if the client is configured or the tenant has accepted it.");
  auto mode = page.gauge("client_mode", "Each mode that a client's calls get now.");
  auto not_needed =
      page.gauge("client_not_needed_info", "A name that the config says a client does not need.");
  auto old_claims = page.gauge("client_old_claim_info",
                               "A claim that the config says a client's old tokens had.");
  auto dropped = page.counter("dropped_scopes_total", "Requested scopes that were not passed on.");
  auto dropped_parameters =
      page.counter("dropped_parameters_total", "Callers' own parameters that were not passed on.");
  auto unrequested = page.counter("unrequested_scopes_total",
                                  "Logins whose tokens carry API scopes that nobody asked for.");
  auto rotated = page.counter("rotated_refresh_tokens_total",
                              "New refresh tokens that an old client will drop.");
  auto starts =
      page.counter("secret_starts_total", "Code requests that the proxy added a secret to.");
  auto last_start = page.gauge("secret_start_last_seen_timestamp_seconds",
                               "Time of the last code request that got a secret.");
  auto last_forwarded = page.gauge("legacy_last_forwarded_timestamp_seconds",
                                   "Time of the last call that needed the tenant's old endpoints.");
  for (const auto& [id, record] : clients) {
    const Field client{"client_id", id};
    const Client* const listed = policy.find_client(id);
    info.add(1, {client, {"name", listed != nullptr && !listed->name.empty() ? listed->name : id}});
    if (listed != nullptr) {
      for (const auto& name : NameSet(listed->not_needed.begin(), listed->not_needed.end()))
        not_needed.add(1, {client, {"trait", name}});
      for (const auto& name : NameSet(listed->old_claims.begin(), listed->old_claims.end()))
        old_claims.add(1, {client, {"trait", name}});
    }
    known.add(listed != nullptr || record.accepted, {client});
    for (const auto& name : modes_of(policy, id, record.endpoints_called(), now).names())
      mode.add(1, {client, {"mode", name}});
    if (!record.endpoints.empty()) {
      dropped.add(record.dropped_scopes, {client});
      dropped_parameters.add(record.dropped_parameters, {client});
      unrequested.add(record.unrequested_scope_logins, {client});
    }
    if (record.rotated_refresh_tokens > 0) rotated.add(record.rotated_refresh_tokens, {client});
    if (record.starts_with_secret > 0) starts.add(record.starts_with_secret, {client});
    last_start.add(record.last_start_with_secret, {client});
    last_forwarded.add(record.last_forwarded(), {client});
  }
}

void add_schedule(MetricsPage& page, const Policy& policy, Time now) {
  auto modes =
      page.gauge("endpoint_mode", "Each mode that an endpoint is in now, for unlisted clients.");
  for (const Endpoint* endpoint : legacy_endpoints()) {
    for (const auto& name : modes_of(policy, "", {std::string(endpoint->name)}, now).names())
      modes.add(1, {{"endpoint", endpoint->name}, {"mode", name}});
  }
  page.gauge("sunset_timestamp_seconds", "The configured sunset.").add(policy.legacy.sunset);
  page.gauge("brownout_active", "1 during a brownout.")
      .add(end_of_brownout(policy.legacy, now).has_value());
  page.gauge("reject_share_ratio", "The share of users whose logins are rejected.")
      .add(policy.legacy.reject_percent / 100);
}

void add_traffic(MetricsPage& page, const Meters& meters) {
  auto requests = page.counter("requests_total", "Replies to callers, by class of status.");
  auto durations = page.histogram("request_duration_seconds",
                                  "Time from a request's head to the end of its reply.");
  for (const RouteMeters* route : {&meters.legacy, &meters.passed}) {
    const Field label{"route", route == &meters.legacy ? "legacy" : "passed"};
    for (std::size_t i = 0; i < StatusCounters::names.size(); ++i) {
      requests.add(route->replies.by_class.at(i), {label, {"status", StatusCounters::names.at(i)}});
    }
    durations.add(route->duration, {label});
  }
  auto logins =
      page.counter("logins_total", "Login attempts, on legacy endpoints or on /oauth/token.");
  logins.add(meters.legacy_logins, {{"style", "legacy"}});
  logins.add(meters.modern_logins, {{"style", "modern"}});
  page.counter("rejections_total", "Legacy calls rejected, by rule.")
      .add(meters.rejections, "rule");
  page.counter("throttled_total", "Calls stopped by the proxy's throttle.")
      .add(meters.throttled, "limit");
  page.counter("refusals_total", "Connections and requests turned away unread.")
      .add(meters.refusals, "reason");
  page.counter("untrusted_address_headers_total",
               "Requests whose address header could not be believed.")
      .add(meters.obscured_callers);
  page.counter("shared_address_starts_total",
               "Code requests that the tenant counts against the proxy's address.")
      .add(meters.shared_address_starts);
  page.counter("shared_address_throttled_total",
               "Calls at the proxy's address that the tenant answered 429.")
      .add(meters.shared_address_throttled);
  page.gauge("connections", "Open connections from callers.").add(meters.connections);
}

void add_upstream(MetricsPage& page, const Meters& meters) {
  const UpstreamMeters& upstream = meters.upstream;
  auto replies =
      page.counter("upstream_replies_total", "Replies from the tenant, by class of status.");
  for (std::size_t i = 0; i < StatusCounters::names.size(); ++i) {
    replies.add(upstream.replies.by_class.at(i), {{"status", StatusCounters::names.at(i)}});
  }
  auto faults = page.counter("upstream_faults_total",
                             "Exchanges with the tenant that brought no whole reply.");
  for (std::size_t i = 0; i < tenant_fault_names.size(); ++i) {
    faults.add(upstream.faults.at(i), {{"reason", tenant_fault_names.at(i)}});
  }
  page.histogram("upstream_duration_seconds", "Time of an exchange with the tenant.")
      .add(upstream.duration);
  auto pool = page.gauge("upstream_connections", "Open connections to the tenant.");
  const std::int64_t idle = upstream.idle_connections;
  pool.add(idle, {{"state", "idle"}});
  pool.add(std::max<std::int64_t>(upstream.connections - idle, 0), {{"state", "busy"}});
  page.counter("upstream_connections_opened_total", "Connections made to the tenant.")
      .add(upstream.connections_opened);
  page.counter("upstream_retries_total",
               "Requests sent again after finding a pooled connection closed.")
      .add(upstream.retries);
  page.gauge("upstream_rate_limit", "The tenant's last X-RateLimit-Limit on /oauth/token.")
      .add_if_seen(upstream.rate_limit);
  page.gauge("upstream_rate_limit_remaining",
             "The tenant's last X-RateLimit-Remaining on /oauth/token.")
      .add_if_seen(upstream.rate_limit_remaining);
  page.counter("key_fetches_total", "Fetches of the tenant's discovery document and JWKS.")
      .add(meters.key_fetches, "result");
}

void add_process(MetricsPage& page, const Telemetry& telemetry, const Settings& settings) {
  const Meters& meters = telemetry.meters;
  page.gauge("config_last_reload_successful",
             "0 while the files on disk are not the ones in force.")
      .add(meters.last_reload_successful);
  page.counter("config_reloads_total", "Reloads of the config.").add(meters.reloads, "result");
  page.gauge("config_info", "A fingerprint of the config in force.")
      .add(1, {{"fingerprint", settings.fingerprint}});
  auto expiry =
      page.gauge("certificate_expiry_timestamp_seconds", "When a TLS certificate expires.");
  if (settings.server.tls)
    expiry.add(std::optional(settings.server.tls->expires), {{"certificate", "server"}});
  expiry.add_if_seen(meters.upstream.certificate_expiry, {{"certificate", "upstream"}});
  page.counter("log_dropped_lines_total", "Log lines lost because the log was not read.")
      .add(telemetry.log.dropped_lines());

  const auto run = std::to_string(meters.started.time_since_epoch().count());
  page.gauge("build_info", "The program's version.").add(1, {{"version", program_version()}});
  page.gauge("process_info", "Tells one run of the process from the next.").add(1, {{"run", run}});
  page.gauge("process_start_time_seconds", "When the process started.")
      .add(std::optional(meters.started));
  page.gauge("draining", "1 once the process has been asked to stop.").add(meters.draining);
  page.counter("process_cpu_seconds_total", "CPU time used.").add(cpu_seconds());
  page.gauge("process_resident_memory_bytes", "Resident memory.").add(resident_bytes());
}

}  // namespace

std::string render_metrics(const Telemetry& telemetry, const Settings& settings, Time now) {
  MetricsPage page;
  const auto clients = telemetry.client_stats.clients(settings.policy);
  add_calls(page, clients);
  add_clients(page, clients, settings.policy, now);
  add_schedule(page, settings.policy, now);
  add_traffic(page, telemetry.meters);
  add_upstream(page, telemetry.meters);
  add_process(page, telemetry, settings);
  return std::move(page).render();
}

}  // namespace bridge
