// Who still calls, and can it be switched off?
import { dashboard, graph, stat, table } from "./panels.mjs";
import { metric, named, orZero, rate, total } from "./queries.mjs";

const calls = metric("legacy_requests_total", 'outcome!="previewed"');
const successes = metric("legacy_requests_total", 'outcome="success"');
const rejections = metric("legacy_requests_total", 'outcome="rejected"');
const lastCall = `max by (client_id) (max_over_time(${metric("legacy_last_seen_timestamp_seconds")}[$__range]))`;
const known = `max by (client_id) (max_over_time(${metric("client_known")}[$__range]))`;
/** @type {typeof rate} */
const perMinute = (series, labels) => `60 * ${rate(series, labels)}`;
const TRAIT = "client_trait_last_seen_timestamp_seconds";
/**
 * A month of traits is too much to read at each refresh, so the alert's rule remembers them. The
 * last day is read directly, for a Prometheus that lacks the rules.
 *
 * @param {string} kind
 */
const trait = (kind) =>
  `max by (client_id, trait) (job_client:oidc_bridge_${TRAIT}:max{job=~"$job", kind="${kind}"} or max_over_time(${metric(TRAIT, `kind="${kind}"`)}[1d]))`;
const hadClaims = `(${trait("old_claim")} or ${metric("client_old_claim_info")})`;
const droppedAgain = `${trait("new_claim")} < ${trait("dropped_claim")}`;
const lostClaims = `${hadClaims} unless on (client_id, trait) (${trait("new_claim")} unless ${droppedAgain}) unless on (client_id, trait) ${metric("client_not_needed_info")}`;
const client = { name: "Client", client_id: "Id" };

export const migration = dashboard({
  uid: "oidc-bridge-migration",
  title: "oidc-bridge: Migration",
  description: "Who still calls the legacy endpoints. For a verdict, run oidc-bridge report.",
  range: "24h",
  panels: [
    stat({
      title: "Logins still legacy",
      description:
        "Login attempts on the old endpoints, as a share of all that passed the proxy in this range.",
      unit: "percentunit",
      colors: ["green", [0.000001, "orange"]],
      noValue: "no logins",
      query: `${total(metric("logins_total", 'style="legacy"'))} / (${total(metric("logins_total"))} > 0)`,
    }),
    stat({
      title: "Clients still calling",
      description:
        "Clients that are configured or accepted by the tenant, and made a legacy call in this range.",
      unit: "none",
      colors: ["green", [1, "orange"]],
      query: orZero(`count(${lastCall} > time() - $__range_s and ${known} == 1)`),
    }),
    stat({
      title: "Legacy calls",
      description: "Calls to all legacy endpoints in this range, previews aside.",
      unit: "locale",
      query: orZero(total(calls)),
    }),
    stat({
      title: "Rejected",
      description: "Legacy calls rejected in this range. Each one is a user who was turned away.",
      unit: "locale",
      colors: ["green", [1, "red"]],
      query: orZero(total(rejections)),
    }),
    stat({
      title: "Fallbacks",
      description:
        "Calls that needed the tenant's old endpoint after their grant failed. They break when its switch goes off.",
      unit: "locale",
      colors: ["green", [1, "red"]],
      query: orZero(total(metric("fallbacks_total"))),
    }),
    stat({
      title: "Time to sunset",
      description: "Until legacy.sunset, from when every legacy call is rejected.",
      unit: "s",
      colors: ["orange", [14 * 86400, "text"]],
      noValue: "not set",
      query: `clamp_min(min(${metric("sunset_timestamp_seconds")}) - time(), 0)`,
    }),
    table({
      title: "Clients",
      description:
        "Known is 1 for a client that is configured or that the tenant has accepted. Mode is that of its logins now.",
      unit: "locale",
      width: 24,
      height: 8,
      labels: { ...client, mode: "Mode" },
      values: [
        { title: "Legacy calls", query: named(total(calls, "client_id")) },
        { title: "Succeeded", query: named(total(successes, "client_id")) },
        {
          title: "Last legacy call",
          unit: "dateTimeFromNow",
          noValue: "none seen",
          query: named(`1000 * ${lastCall}`),
        },
        {
          title: "Modern calls",
          query: named(total(metric("modern_requests_total"), "client_id")),
        },
        { title: "Known", unit: "bool_yes_no", query: named(known) },
        {
          title: "Replicas",
          query: named(`count by (client_id, mode) (${metric("client_mode")})`),
        },
      ],
    }),
    graph({
      title: "Logins",
      description: "Login attempts on legacy endpoints and on /oauth/token.",
      unit: "reqpm",
      colors: { legacy: "orange", modern: "green" },
      queries: { "{{style}}": perMinute(metric("logins_total"), "style") },
    }),
    graph({
      title: "Legacy calls by endpoint and action",
      description:
        "Forwarded calls still need the tenant's old endpoints. A rate needs two samples, so a first call shows only in the tables.",
      unit: "reqpm",
      queries: { "{{endpoint}} {{action}}": perMinute(calls, "endpoint, action") },
    }),
    table({
      title: "SDK versions to chase",
      description: "As each call names its SDK. oidc-bridge report gives the version to move to.",
      unit: "locale",
      labels: { ...client, sdk: "SDK", sdk_version: "Version" },
      values: [
        {
          title: "Calls",
          query: named(
            `${total(metric("legacy_sdk_requests_total"), "client_id, sdk, sdk_version")} > 0`,
          ),
        },
      ],
    }),
    table({
      title: "Rejections, fallbacks and dropped scopes",
      description:
        "What each client has lost, or would lose. Keep a dropped scope with api_scopes.",
      unit: "locale",
      labels: client,
      values: [
        { title: "Rejected", query: named(total(rejections, "client_id")) },
        { title: "Fallbacks", query: named(total(metric("fallbacks_total"), "client_id")) },
        {
          title: "Dropped scopes",
          query: named(total(metric("dropped_scopes_total"), "client_id")),
        },
      ],
    }),
    table({
      title: "Lost claims",
      description:
        "Claims that a client's old ID tokens had, and its rewritten ones lack. oidc-bridge plan has the remedy.",
      unit: "none",
      labels: { ...client, trait: "Claim" },
      values: [
        {
          title: "Last rewritten token",
          unit: "dateTimeFromNow",
          query: named(
            `1000 * group by (client_id, trait) (${lostClaims}) * on (client_id) group_left () max by (client_id) (${trait("new_algorithm")})`,
          ),
        },
      ],
    }),
    graph({
      title: "Rejections by rule",
      description: "The config key that each rejection comes from.",
      unit: "reqpm",
      queries: { "{{rule}}": perMinute(metric("rejections_total"), "rule") },
    }),
  ],
});
