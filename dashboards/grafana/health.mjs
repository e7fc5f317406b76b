// Is the proxy, or the tenant behind it, failing logins?
import { dashboard, graph, stat } from "./panels.mjs";
import { metric, quantile, rate } from "./queries.mjs";

const requests = metric("requests_total");
/** @param {string} histogram */
const quantiles = (histogram) => ({
  p50: quantile(0.5, histogram),
  p99: quantile(0.99, histogram),
});

export const health = dashboard({
  uid: "oidc-bridge-health",
  title: "oidc-bridge: Health",
  description: "Whether the proxy, or the tenant behind it, is failing logins.",
  range: "6h",
  panels: [
    stat({
      title: "Replicas up",
      description: "Replicas that answered their last scrape.",
      unit: "none",
      colors: ["red", [1, "orange"], [2, "green"]],
      noValue: "none",
      noValueColor: "red",
      query: `count(count without (version) (${metric("build_info")}))`,
    }),
    stat({
      title: "Requests",
      description: "All requests, legacy and passed through.",
      unit: "reqps",
      query: rate(requests),
    }),
    stat({
      title: "Server errors",
      description: "The share of replies with a 5xx status, the tenant's own included.",
      unit: "percentunit",
      colors: ["green", [0.01, "orange"], [0.05, "red"]],
      noValue: "no traffic",
      query: `${rate(metric("requests_total", 'status="5xx"'))} / (${rate(requests)} > 0)`,
    }),
    stat({
      title: "Duration, p99",
      description: "From a request's head to the end of its reply, the tenant's time included.",
      unit: "s",
      colors: ["green", [1, "orange"], [5, "red"]],
      noValue: "no traffic",
      query: `${quantile(0.99, "request_duration_seconds")} >= 0`,
    }),
    stat({
      title: "Failed reloads",
      description: "Replicas that still run old settings because the files on disk have an error.",
      unit: "none",
      colors: ["green", [1, "red"]],
      query: `sum(1 - ${metric("config_last_reload_successful")})`,
    }),
    stat({
      title: "Certificate expiry",
      description: "Time left on the proxy's certificate or the tenant's, whichever ends first.",
      unit: "s",
      colors: ["red", [14 * 86400, "green"]],
      noValue: "none seen yet",
      query: `min(${metric("certificate_expiry_timestamp_seconds")}) - time()`,
    }),
    graph({
      title: "Replies",
      description: "By route and class of status.",
      unit: "reqps",
      width: 8,
      queries: { "{{route}} {{status}}": rate(requests, "route, status") },
    }),
    graph({
      title: "Legacy outcomes",
      description: "How legacy calls ended.",
      unit: "reqps",
      width: 8,
      colors: { success: "green", rejected: "red" },
      queries: { "{{outcome}}": rate(metric("legacy_requests_total"), "outcome") },
    }),
    graph({
      title: "Duration",
      description: "As callers see it.",
      unit: "s",
      width: 8,
      queries: quantiles("request_duration_seconds"),
    }),
    graph({
      title: "Tenant latency",
      description: "One request to the tenant, connecting included.",
      unit: "s",
      width: 8,
      queries: quantiles("upstream_duration_seconds"),
    }),
    graph({
      title: "Tenant failures",
      description: "Requests to the tenant that got a 5xx, or no complete reply.",
      unit: "reqps",
      width: 8,
      queries: {
        "{{reason}}": rate(metric("upstream_faults_total"), "reason"),
        "5xx": rate(metric("upstream_replies_total", 'status="5xx"')),
      },
    }),
    graph({
      title: "Tenant rate limit",
      description:
        "What the tenant last said of /oauth/token. It does not change while there are no logins.",
      unit: "short",
      width: 8,
      queries: {
        remaining: `min(${metric("upstream_rate_limit_remaining")})`,
        limit: `max(${metric("upstream_rate_limit")})`,
      },
    }),
    graph({
      title: "Connections",
      description: "From callers, and in the pools toward the tenant.",
      unit: "short",
      width: 8,
      queries: {
        callers: `sum(${metric("connections")})`,
        "pool {{state}}": `sum by (state) (${metric("upstream_connections")})`,
      },
    }),
    graph({
      title: "Throttled and refused",
      description:
        "Calls stopped by the proxy's throttle or limits, and 429s that the tenant gave the shared address.",
      unit: "reqps",
      width: 8,
      queries: {
        "throttle: {{limit}}": rate(metric("throttled_total"), "limit"),
        "refused: {{reason}}": rate(metric("refusals_total"), "reason"),
        "shared address": rate(metric("shared_address_throttled_total")),
      },
    }),
    graph({
      title: "Reloads",
      description:
        "Reloads by result, and the most configs that are in force in any one deployment.",
      unit: "short",
      width: 8,
      queries: {
        "{{result}}": `sum by (result) (increase(${metric("config_reloads_total")}[$__rate_interval]))`,
        "configs in force": `max(count by (cluster, namespace, job) (count by (cluster, namespace, job, fingerprint) (${metric("config_info")})))`,
      },
    }),
    graph({
      title: "CPU",
      description: "Of one core, for each replica.",
      unit: "percentunit",
      queries: {
        "{{cluster}} {{namespace}} {{instance}}": rate(
          metric("process_cpu_seconds_total"),
          "cluster, namespace, instance",
        ),
      },
    }),
    graph({
      title: "Memory",
      description: "Resident, for each replica.",
      unit: "bytes",
      queries: {
        "{{cluster}} {{namespace}} {{instance}}": `max by (cluster, namespace, instance) (${metric("process_resident_memory_bytes")})`,
      },
    }),
  ],
});
