#include "proxy/telemetry/exposition.hpp"

#include "proxy/telemetry/client_metrics.hpp"
#include "proxy/telemetry/metrics_page.hpp"
#include "proxy/telemetry/process.hpp"
#include "rewrite/endpoints/table.hpp"
#include "rewrite/modes/decide.hpp"

namespace bridge {
namespace {

void add_schedule(MetricsPage& page, const Policy& policy, Time now) {
  auto modes =
      page.gauge("endpoint_mode", "1 for each mode that an unlisted client's calls can get now.");
  for (const Endpoint* endpoint : legacy_endpoints()) {
    for (const Mode mode : modes_of(policy, "", {std::string(endpoint->name)}, now).all())
      modes.add(1, {{"endpoint", endpoint->name}, {"mode", name_of(mode)}});
  }
  page.gauge("sunset_timestamp_seconds", "The time in legacy.sunset.").add(policy.legacy.sunset);
  page.gauge("brownout_active", "1 during a brownout.")
      .add(end_of_brownout(policy.legacy, now).has_value());
  page.gauge("reject_share_ratio", "The share of users whose logins are rejected, from 0 to 1.")
      .add(policy.legacy.reject_percent / 100);
}

void add_traffic(MetricsPage& page, const Meters& meters) {
  auto requests = page.counter("requests_total", "Replies to callers, by class of status.");
  auto durations = page.histogram("request_duration_seconds",
                                  "Time from a request's headers to the end of its reply.");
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
  page.counter("rejections_total",
               "Legacy calls that were rejected, by the config key or rollout rule that decided.")
      .add(meters.rejections, "rule");
  page.counter("throttled_total", "Calls that the proxy's own throttle stopped.")
      .add(meters.throttled, "limit");
  page.counter("refusals_total",
               "Connections and requests that were refused before they were read.")
      .add(meters.refusals, "reason");
  page.counter("untrusted_address_headers_total",
               "Requests whose client address header could not be trusted.")
      .add(meters.obscured_callers);
  page.counter("shared_address_starts_total",
               "Code requests that the tenant counts against the proxy's address.")
      .add(meters.shared_address_starts);
  page.counter("shared_address_throttled_total",
               "Calls counted against the proxy's address that the tenant answered with 429.")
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
  page.counter("upstream_refusals_total",
               "The tenant's 5xx replies to legacy calls that were refusals, such as an Action's "
               "denial.")
      .add(upstream.refusals_as_5xx);
  auto errors =
      page.counter("upstream_faults_total", "Requests to the tenant that got no complete reply.");
  for (std::size_t i = 0; i < names_of<UpstreamError>.size(); ++i) {
    errors.add(upstream.errors.at(i), {{"reason", names_of<UpstreamError>.at(i)}});
  }
  page.histogram("upstream_duration_seconds", "Time of one request to the tenant, with its reply.")
      .add(upstream.duration);
  auto pool = page.gauge("upstream_connections", "Open connections to the tenant.");
  const std::int64_t idle = upstream.idle_connections;
  pool.add(idle, {{"state", "idle"}});
  pool.add(std::max<std::int64_t>(upstream.connections - idle, 0), {{"state", "busy"}});
  page.counter("upstream_connections_opened_total", "Connections made to the tenant.")
      .add(upstream.connections_opened);
  page.counter("upstream_retries_total",
               "Requests that were sent again because a pooled connection had closed.")
      .add(upstream.retries);
  page.gauge("upstream_rate_limit", "The tenant's last X-RateLimit-Limit on /oauth/token.")
      .add_if_seen(upstream.rate_limit);
  page.gauge("upstream_rate_limit_remaining",
             "The tenant's last X-RateLimit-Remaining on /oauth/token.")
      .add_if_seen(upstream.rate_limit_remaining);
  page.counter("key_fetches_total", "Fetches of the tenant's discovery document and signing keys.")
      .add(meters.key_fetches, "result");
}

void add_process(MetricsPage& page, const Telemetry& telemetry, const Settings& settings,
                 Time now) {
  const Meters& meters = telemetry.meters;
  page.gauge("config_last_reload_successful",
             "0 while the config on disk has errors, so that an older one is in use.")
      .add(meters.last_reload_successful);
  page.counter("config_reloads_total", "Reloads of the config.").add(meters.reloads, "result");
  page.gauge("config_info", "A hash of the config in use.")
      .add(1, {{"fingerprint", settings.fingerprint}});
  auto expiry =
      page.gauge("certificate_expiry_timestamp_seconds", "When a TLS certificate expires.");
  if (settings.server.tls)
    expiry.add(std::optional(settings.server.tls->expires), {{"certificate", "server"}});
  expiry.add_if_seen(meters.upstream.certificate_expiry, {{"certificate", "upstream"}});
  page.counter("log_dropped_lines_total", "Log lines that were lost because nothing read the log.")
      .add(telemetry.log.dropped_lines());

  const ProcessClock& clock = telemetry.clock;
  const auto run = std::to_string(clock.run());
  page.gauge("build_info", "The program's version.").add(1, {{"version", program_version()}});
  page.gauge("process_info", "Has a new run label each time the process starts.")
      .add(1, {{"run", run}});
  page.gauge("process_start_time_seconds", "When the process started.")
      .add(std::optional(clock.started()));
  page.gauge("process_time_seconds", "The time by the process's clock.").add(std::optional(now));
  auto window = page.gauge("people_window_seconds", "How far back the counts of people reach.");
  if (settings.admin.people != PeopleDetail::none)
    window.add(std::chrono::duration<double>(people_window).count());
  page.gauge("draining", "1 once the process has been asked to stop.").add(meters.draining);
  page.counter("process_cpu_seconds_total", "CPU time used.").add(cpu_seconds());
  page.gauge("process_resident_memory_bytes", "Resident memory.").add(memory_sizes().resident);
}

}  // namespace

Pieces metrics_pieces(const Telemetry& telemetry, const Settings& settings, Time now) {
  // The totals are read first and counted last, so that the clients' series never fall short of
  // them.
  MetricsPage page;
  add_schedule(page, settings.policy, now);
  auto calls = page.counter("rollout_calls_total",
                            "Legacy calls, by the rollout rule that decided their mode.");
  for (const auto& [name, count] : telemetry.clients.rule_calls(settings.policy))
    calls.add(count, {{"rule", name}});
  telemetry.sessions.add_to(page, settings.policy);
  add_traffic(page, telemetry.meters);
  add_upstream(page, telemetry.meters);
  add_process(page, telemetry, settings, now);
  return [start = std::move(page).render(),
          rest = client_metrics(telemetry, settings.policy, now)](std::string& out) mutable {
    out += std::exchange(start, {});
    return rest(out);
  };
}

}  // namespace bridge
