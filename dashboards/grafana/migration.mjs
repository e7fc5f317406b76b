// How many people are left, and how is the rollout going?
import { dashboard, graph, stat, table } from "./panels.mjs";
import { people } from "./people.mjs";
import { DEPLOYMENT, FILTER, leastRise, metric, named, orZero, rate, total } from "./queries.mjs";

const calls = metric("legacy_requests_total", 'outcome!="previewed"');
const successes = metric("legacy_requests_total", 'outcome="success"');
const rejections = metric("legacy_requests_total", 'outcome="rejected"');
const lastCall = `max by (client_id) (max_over_time(${metric("legacy_last_seen_timestamp_seconds")}[$__range]))`;
const known = `max by (client_id) (max_over_time(${metric("client_known")}[$__range]))`;
/** @type {typeof rate} */
const perMinute = (series, labels) => `60 * ${rate(series, labels)}`;
/** @type {(rule: string, matchers?: string) => string} */
const recorded = (rule, matchers) =>
  `job_client:oidc_bridge_${rule}{${DEPLOYMENT}${matchers ? `, ${matchers}` : ""}}`;
const client = { name: "Client", client_id: "Id" };

/** No register means 0 people, but only on a replica that counts people. */
const orNobody = (/** @type {string} */ query) =>
  `${query} or 0 * count(last_over_time(${metric("people_window_seconds")}[10m]))`;
/** @type {(cohort: string, by?: string) => string} */
const peopleOf = (cohort, by = "") => people(FILTER, { cohort, by });
/** A graph would read the whole range again for each of its points. */
const namedLine = (/** @type {string} */ query) => named(query, "1h");
const VERSION = "client_id, cohort, cohort_name, cohort_version";
const logins = (matchers = "") => metric("rollout_logins_total", matchers);
/** @type {(sum: typeof rate, part: string, whole?: string) => string} */
const shareOfLogins = (sum, part, whole = "") =>
  `${sum(logins(part), "client_id")} / (${sum(logins(whole), "client_id")} > 0)`;
/** @type {(sum: typeof rate, side: string) => string} */
const successOf = (sum, side) =>
  shareOfLogins(sum, `side="${side}", ending="succeeded"`, `side="${side}"`);
// A side has no series until its first login.
const rewrittenInRange = `${shareOfLogins(total, 'side="rewritten"')} or 0 * group by (client_id) (${leastRise(logins())} > 0)`;
const rewrittenNow = `${shareOfLogins(rate, 'side="rewritten"')} or 0 * (${rate(logins(), "client_id")} > 0)`;
const rolledOut = `on (client_id) max_over_time(${logins('side="rewritten"')}[1h])`;
// The stage `failing`, as the status page and the two alerts have it.
const failing = `max by (client_id) (${metric("rewrite_failing")} or ${recorded("lost_claim:info")} and on (client_id) ${metric("client_mode", 'mode="rewrite"')})`;
const share = { unit: "percentunit", noValue: "no logins" };
const seen = { noValue: "none seen" };

/** Replicas may have seen the same people, so the highest of their counts is a lower bound. */
const switchPeople = (/** @type {string} */ matchers) =>
  `sum by (endpoint) (max by (client_id, endpoint, effect) (${metric("switch_people", matchers)}))`;
/** @type {(title: string, effect: string) => Parameters<typeof table>[0]["values"][0]} */
const effectColumn = (title, effect) => ({
  title,
  ...seen,
  zero: seen.noValue,
  query: `${switchPeople(`effect="${effect}"`)} or 0 * ${switchPeople("")}`,
});
const CAUSE = "client_id, endpoint, cause, user_agent, user_agent_version";

export const migration = dashboard({
  uid: "oidc-bridge-migration",
  title: "oidc-bridge: Migration",
  description: "Who is left, and how the rollout goes. For a verdict, run oidc-bridge report.",
  range: "24h",
  panels: [
    stat({
      title: "People left, last day",
      description:
        "People with a legacy call that succeeded in the last day. It is an estimate, and leaves out those who were rejected.",
      unit: "locale",
      noValue: "not known",
      query: orNobody(peopleOf("all")),
    }),
    stat({
      title: "Old refresh tokens",
      description:
        "People who used one in the last day. They must log in again once the tenant's switch is off, unless their session is kept. It needs admin.people: versions.",
      unit: "locale",
      noValue: "not known",
      query: `${peopleOf("old_refresh_token")} or 0 * count(${metric("people_series", 'cohort=~"sdk|user_agent"')})`,
    }),
    stat({
      title: "Apps failing",
      description:
        "Clients whose rewritten calls fail now, on any replica, or whose tokens have lost a claim.",
      unit: "none",
      colors: ["green", [1, "red"]],
      noValue: "not known",
      query: `sum(${failing})`,
    }),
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
      title: "Rejected",
      description:
        "Legacy calls rejected in this range. Anyone can send one, so not each is a user.",
      unit: "locale",
      colors: ["green", [1, "red"]],
      query: orZero(total(rejections)),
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
      title: "If each switch went off today",
      description:
        "At least this many of the last day's people, as the running replicas saw them. None seen is no promise: oidc-bridge report reads the whole history, and says when a switch can go off.",
      unit: "locale",
      height: 6,
      width: 10,
      labels: { endpoint: "Switch" },
      values: [
        effectColumn("Unaffected", "unaffected"),
        effectColumn("Log in again", "log_in_again"),
        effectColumn("Locked out", "locked_out"),
        effectColumn("Not known", "unknown"),
      ],
    }),
    table({
      title: "Who needs a switch",
      description:
        "The people of the last day whom a switch would affect, by cause and app version.",
      unit: "locale",
      height: 6,
      width: 14,
      labels: {
        ...client,
        endpoint: "Switch",
        cause: "Cause",
        user_agent: "App",
        user_agent_version: "Version",
      },
      values: [
        { title: "People", query: named(`max by (${CAUSE}) (${metric("switch_cause_people")})`) },
      ],
    }),
    graph({
      title: "People by client",
      description: "Over two weeks, whatever the range. Each point counts the day before it.",
      unit: "locale",
      interval: "60m",
      timeFrom: "14d",
      queries: { "{{name}}": namedLine(peopleOf("all", "client_id")) },
    }),
    table({
      title: "Versions to chase",
      description:
        "People of the last day, by their SDK or by their app's user agent. oidc-bridge report gives the version to move to. It needs admin.people: versions.",
      unit: "locale",
      height: 8,
      labels: { ...client, cohort: "Named by", cohort_name: "Software", cohort_version: "Version" },
      values: [
        {
          title: "People",
          query: named(`${peopleOf("sdk", VERSION)} or ${peopleOf("user_agent", VERSION)}`),
        },
      ],
    }),
    table({
      title: "Rollout",
      description:
        "Legacy logins in this range: the share that was rewritten, and how many of the rewritten and of the forwarded ones succeeded. Mistyped codes fail either way.",
      unit: "locale",
      width: 24,
      height: 5,
      labels: client,
      values: [
        { title: "People", ...seen, query: named(peopleOf("all", "client_id")) },
        { title: "Old tokens", ...seen, query: named(peopleOf("old_refresh_token", "client_id")) },
        { title: "Rewritten", ...share, query: named(rewrittenInRange) },
        { title: "Rewritten OK", ...share, query: named(successOf(total, "rewritten")) },
        { title: "Forwarded OK", ...share, query: named(successOf(total, "forwarded")) },
        { title: "Rollbacks", query: named(total(metric("retreats_total"), "client_id")) },
        { title: "Failing now", unit: "bool_yes_no", noValue: "not known", query: named(failing) },
      ],
    }),
    table({
      title: "Lost claims",
      description:
        "Claims that a client's old ID tokens had, and its rewritten ones lack. oidc-bridge plan has the fix. This panel needs the recording rules of rules.yml.",
      unit: "none",
      width: 24,
      height: 4,
      labels: { ...client, trait: "Claim" },
      values: [
        {
          title: "Last rewritten token",
          unit: "dateTimeFromNow",
          query: named(
            `1000 * group by (client_id, trait) (${recorded("lost_claim:info")}) * on (client_id) group_left () max by (client_id) (${recorded("client_trait_last_seen_timestamp_seconds:max", 'kind="new_algorithm"')})`,
          ),
        },
      ],
    }),
    graph({
      title: "Share rewritten",
      description:
        "Of each client's legacy logins. A dip is a check, a rollback, a pause or a changed rule.",
      unit: "percentunit",
      width: 8,
      queries: {
        "{{name}}": namedLine(`(${rewrittenNow}) and ${rolledOut}`),
      },
    }),
    graph({
      title: "Success on each side",
      description:
        "For clients with rewritten logins. The two lines of a client should stay together.",
      unit: "percentunit",
      width: 8,
      queries: {
        "{{name}}, rewritten": namedLine(successOf(rate, "rewritten")),
        "{{name}}, forwarded": namedLine(`(${successOf(rate, "forwarded")}) and ${rolledOut}`),
      },
    }),
    graph({
      title: "Replicas rolled back",
      description: "They forward a client's logins, since its rewritten ones were failing.",
      unit: "none",
      width: 8,
      queries: {
        "{{name}}": namedLine(
          `sum by (client_id) (max_over_time(${metric("retreating")}[$__rate_interval])) and ${rolledOut}`,
        ),
      },
    }),
    table({
      title: "Clients",
      description:
        "Calls in this range. Known is for a client that is configured, or that the tenant has accepted. A fallback needs the tenant's old endpoint. Keep a dropped scope with api_scopes.",
      unit: "locale",
      width: 24,
      height: 6,
      labels: client,
      values: [
        { title: "Legacy calls", query: named(total(calls, "client_id")) },
        { title: "Succeeded", query: named(total(successes, "client_id")) },
        { title: "Rejected", query: named(total(rejections, "client_id")) },
        { title: "Fallbacks", query: named(total(metric("fallbacks_total"), "client_id")) },
        {
          title: "Dropped scopes",
          query: named(total(metric("dropped_scopes_total"), "client_id")),
        },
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
      ],
    }),
    graph({
      title: "Logins",
      description: "Login attempts on legacy endpoints and on /oauth/token.",
      unit: "reqpm",
      width: 8,
      colors: { legacy: "orange", modern: "green" },
      queries: { "{{style}}": perMinute(metric("logins_total"), "style") },
    }),
    graph({
      title: "Legacy calls by endpoint and action",
      description:
        "Forwarded calls still need the tenant's old endpoints. A rate needs two samples, so a first call shows only in the tables.",
      unit: "reqpm",
      width: 8,
      queries: { "{{endpoint}} {{action}}": perMinute(calls, "endpoint, action") },
    }),
    graph({
      title: "Rejections by rule",
      description: "The rule that each rejection comes from.",
      unit: "reqpm",
      width: 8,
      queries: { "{{rule}}": perMinute(metric("rejections_total"), "rule") },
    }),
  ],
});
