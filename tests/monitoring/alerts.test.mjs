// What each alert says, and when none may fire, as promtool evaluates the rules.
import assert from "node:assert/strict";
import fs from "node:fs";
import test from "node:test";
import { reference, rules } from "../../dashboards/write_alerts.mjs";
import { directoryWith, root, run } from "../support/process.mjs";

const alerts = rules.filter(({ alert }) => alert);
const read = (file) => fs.readFileSync(`${root}/${file}`, "utf8");

async function assertPasses(file) {
  const { status, stderr } = await run("promtool", ["test", "rules", file]);
  assert.equal(status, 0, stderr);
}

function assertCasesPass(evaluation_interval, tests) {
  const file = {
    rule_files: [`${root}/dashboards/rules.yml`],
    group_eval_order: ["recording", "health", "migration"].map((name) => `oidc-bridge.${name}`),
    evaluation_interval,
    tests,
  };
  return assertPasses(`${directoryWith({ "test.yml": JSON.stringify(file) })}/test.yml`);
}

function series(name, labels, values) {
  const matchers = Object.entries({ job: "b", ...labels }).map(
    ([label, value]) => `${label}=${JSON.stringify(value)}`,
  );
  return { series: `${name === "up" ? "" : "oidc_bridge_"}${name}{${matchers}}`, values };
}

/** A client that the config names. `more` are its other series. */
const app = (client_id, name, always, ...more) =>
  [["client_info", { name }, always], ["client_known", {}, always], ...more].map(
    ([metric, labels, values]) => series(metric, { client_id, ...labels }, values),
  );

function firing(alert, severity, labels, summary, description) {
  const entry = `docs/runbook.md#oidcbridge${alert.toLowerCase()}`;
  const runbook_url = `file:///usr/share/doc/oidc-bridge/${entry}`;
  return {
    alertname: `OidcBridge${alert}`,
    exp_labels: { job: "b", severity, ...labels },
    exp_annotations: { summary, description, runbook: entry, runbook_url },
  };
}

/** Expects these alerts, and no other. */
const only = (eval_time, expected) =>
  [...new Set(alerts.map(({ alert }) => alert))].map((name) => ({
    eval_time,
    alertname: name,
    exp_alerts: expected
      .filter(({ alertname }) => alertname === name)
      .map(({ exp_labels, exp_annotations }) => ({ exp_labels, exp_annotations })),
  }));

const ID = "Zq3mB7xK9pLr2VtY8wNc4HdF6sJg1aEu";
const pause = (id) => `add "${id}" to legacy.paused in the proxy's config.`;
const CALLS = "legacy_requests_total";
const TRAIT = "client_trait_last_seen_timestamp_seconds";
const SUCCESS = { endpoint: "oauth_ro", action: "forwarded", outcome: "success" };

test("every alert fires and stays quiet at its thresholds", () =>
  assertPasses(`${root}/dashboards/rules_test.yml`));

test("each alert names the app, the problem, what the proxy did and what to do", async () => {
  const [on, off, rising] = ["1x40", "0x40", "5+5x40"];
  const markup = `{{ $value }} <b>"x"</b>`;
  const failing = (instance, rolledBack) => [
    ["rewrite_failing", { instance }, on],
    ["retreating", { instance }, rolledBack],
  ];
  const input_series = [
    series("build_info", { instance: "a" }, on),
    series("build_info", { job: "gone", namespace: "shop", cluster: "eu" }, "1 stale"),
    series("up", { instance: "z:9464" }, off),
    series("upstream_duration_seconds_count", {}, "0+100x40"),
    series("upstream_faults_total", { reason: "tls" }, "0+25x40"),
    series("upstream_replies_total", { status: "5xx" }, off),
    series("shared_address_starts_total", {}, rising),
    series("shared_address_throttled_total", {}, rising),
    series("config_last_reload_successful", { instance: "a" }, off),
    ...["x", "y"].map((fingerprint) => series("config_info", { fingerprint }, on)),
    ...["server", "upstream"].map((certificate) =>
      series("certificate_expiry_timestamp_seconds", { certificate }, `${3 * 86400 + 1800}x40`),
    ),
    series("sunset_timestamp_seconds", {}, "90000x40"),
    series("rejections_total", { rule: "clients.mode" }, rising),
    ...app(ID, "Corner Shop", on, ...failing("a", on)),
    // A replica that has not yet read the new name.
    series("client_info", { client_id: ID, instance: "old", name: "Shop" }, "1x9 stale"),
    ...app("half", markup, on, ...failing("a", on), ...failing("b", off)),
    series("rewrite_failing", { client_id: "nameless" }, on),
    ...app(
      "tiny",
      "Tiny",
      on,
      ["client_health", { health: "checking" }, on],
      ["rollout_logins_total", { side: "rewritten", ending: "refused" }, "3x40"],
    ),
    ...app(
      "old",
      "Kiosk",
      on,
      ["fallbacks_total", { endpoint: "oauth_ro" }, rising],
      ["rotated_refresh_tokens_total", {}, rising],
      [CALLS, SUCCESS, rising],
    ),
    ...app("stale", "Billing", on, [CALLS, { outcome: "misconfigured" }, rising]),
    ...app("shut", "Field", on, [CALLS, { outcome: "rejected" }, rising]),
    ...app(
      "lossy",
      "Portal",
      on,
      ["client_mode", { mode: "rewrite" }, on],
      ["client_old_claim_info", { trait: markup }, on],
      [TRAIT, { kind: "new_algorithm", trait: "RS256" }, "60x40"],
    ),
  ];
  const notRolledBack = (client_id, name) =>
    firing(
      "RewriteFailing",
      "critical",
      { client_id, name },
      `${name}: rewritten logins or renewals are failing.`,
      `The proxy has not rolled back on every replica, so users are still failing. To do: ${pause(client_id)}`,
    );
  const expiring = (certificate, step) =>
    firing(
      "CertificateExpiring",
      "warning",
      { certificate },
      `The ${certificate} certificate expires in 3d 0h 0m 0s.`,
      `The proxy cannot renew it, and logins fail once it expires. To do: ${step}`,
    );
  const reroute =
    "To do: route those apps straight to the tenant, until the proxy is set up as a custom domain.";
  const kiosk = { client_id: "old", name: "Kiosk" };
  const expected = [
    firing(
      "Down",
      "critical",
      { job: "gone", namespace: "shop", cluster: "eu" },
      "No oidc-bridge replica answers for gone in shop on eu.",
      "If the proxy is down, every login that is routed through it fails, and it cannot recover by itself. To do: start it again. If it exits with status 2, its output names the error in the config.",
    ),
    firing(
      "ReplicaDown",
      "warning",
      { instance: "z:9464" },
      "oidc-bridge replica z:9464 does not answer scrapes.",
      "The proxy has done nothing about it. Any other replicas go on serving logins. To do: restart this replica.",
    ),
    firing(
      "TenantFailing",
      "critical",
      {},
      "25% of the proxy's requests to the Auth0 tenant fail.",
      "Logins of every app may fail. The proxy passes the errors on, and apps keep their sessions. To do: read `detail` in the proxy's log, which says whether to look at your network or at Auth0's status page.",
    ),
    firing(
      "SharedAddress",
      "warning",
      {},
      "Apps without a secret have used over 40 of the 50 login codes that Auth0 sends for the proxy's address in an hour.",
      `The proxy cannot raise that limit, and users past it get no code. ${reroute}`,
    ),
    firing(
      "SharedAddress",
      "critical",
      {},
      "Auth0 is rate-limiting users of apps without a secret, because they all share the proxy's address.",
      `The proxy passes the 429 on, and legacy.paused does not help. ${reroute}`,
    ),
    firing(
      "ReloadFailed",
      "warning",
      { instance: "a" },
      "oidc-bridge replica a could not load its new config.",
      "It goes on with the old config, so no edit takes effect, not even legacy.paused, and a restart would fail. To do: fix the error that its status page and its log name.",
    ),
    firing(
      "ConfigsDiffer",
      "warning",
      {},
      "The replicas of b run different configs.",
      "Each goes on with its own, so a user may be treated differently from one call to the next. To do: finish or undo the last deployment.",
    ),
    expiring("server", "replace the files of server.tls, which the proxy reloads by itself."),
    expiring("upstream", "ask whoever runs the upstream server to renew it."),
    firing(
      "RewriteFailing",
      "critical",
      { client_id: ID, name: "Corner Shop" },
      "Corner Shop: rewritten logins or renewals are failing.",
      `The proxy has rolled back: it forwards this app's calls to Auth0's old endpoints, and will try rewriting again later. To do: ${pause(ID)}`,
    ),
    notRolledBack("half", markup),
    notRolledBack("nameless", "nameless"),
    firing(
      "NoRewriteSucceeds",
      "warning",
      { client_id: "tiny", name: "Tiny" },
      "Tiny: rewritten logins fail, and none has succeeded in a day.",
      `The proxy is checking whether the rewrite is the cause, and has not rolled back. To do: ${pause("tiny")}`,
    ),
    firing(
      "FallingBack",
      "warning",
      { ...kiosk, endpoint: "oauth_ro" },
      "Kiosk: rewritten calls to oauth_ro fail, and fall back to the old endpoint.",
      "The proxy forwarded them, so users were served, but they will fail once Auth0's old endpoint is off. To do: run `oidc-bridge plan`, which names the missing grant or secret.",
    ),
    firing(
      "RefreshTokensRotate",
      "warning",
      kiosk,
      "Kiosk: Auth0 rotates its refresh tokens, so its users will be logged out.",
      "The proxy cannot make an old app keep the new token. To do: in Auth0, turn off refresh token rotation for the application old.",
    ),
    firing(
      "CallersNearSunset",
      "warning",
      kiosk,
      "Kiosk: still makes legacy calls, and legacy.sunset is under 14 days away.",
      "The proxy serves them now, and will reject them from the sunset. To do: set clients.old.exempt_until, unless the app will be upgraded in time.",
    ),
    firing(
      "Misconfigured",
      "critical",
      { client_id: "stale", name: "Billing" },
      "Billing: logins fail because a grant is not enabled or a client secret is wrong.",
      `No fallback has served them, and no login has succeeded for 20 minutes. To do: ${pause("stale")}`,
    ),
    firing(
      "Rejecting",
      "warning",
      { client_id: "shut", name: "Field", rule: "clients.mode" },
      "Field: legacy calls are being rejected by clients.mode.",
      `The proxy answers them 410, as its config says, and this is no brownout. To do: if that is not intended, ${pause("shut")}`,
    ),
    firing(
      "ClaimLost",
      "warning",
      { client_id: "lossy", name: "Portal", trait: markup },
      `Portal: rewritten ID tokens lack the claim "${markup}", which its old tokens had.`,
      `Logins succeed, so the proxy has not rolled back, but whatever reads that claim may fail. To do: ${pause("lossy")}`,
    ),
  ];
  // The next test has the one that needs a week.
  const untested = alerts.filter(({ alert }) => !expected.some((its) => its.alertname === alert));
  assert.deepEqual(
    untested.map(({ alert }) => alert),
    ["OidcBridgeQuietClientCalling"],
  );
  await assertCasesPass("1m", [
    { interval: "1m", input_series, alert_rule_test: only("30m", expected) },
  ]);
});

test("only an app that was seen to be quiet for a week raises an alert by calling", () => {
  // A sample every two minutes, for nine days.
  const DAY = 720;
  const always = `1x${9 * DAY}`;
  const calling = (from) => [CALLS, SUCCESS, `_x${from} 1+1x${9 * DAY - from}`];
  const day8 = 8 * DAY;
  const input_series = [
    series("build_info", {}, always),
    ...app("busy", "Busy", always, calling(1)),
    ...app("back", "Back", always, [CALLS, SUCCESS, `1+1x59 60x${day8 - 61} 61+1x${DAY}`]),
    ...app("new", "Routed today", `_x${day8} 1x${DAY}`, calling(day8)),
    series("build_info", { job: "unscraped" }, `1x${DAY} _x${7 * DAY - 1} 1x${DAY}`),
    ...[
      ["client_known", {}, `1x${DAY} _x${7 * DAY - 1} 1x${DAY}`],
      [CALLS, SUCCESS, `1x${DAY} _x${7 * DAY - 1} 900+1x${DAY}`],
    ].map(([name, labels, values]) =>
      series(name, { job: "unscraped", client_id: "busy", ...labels }, values),
    ),
  ];
  const back = firing(
    "QuietClientCalling",
    "warning",
    { client_id: "back", name: "Back" },
    "Back: a legacy call succeeded, after a week without any.",
    "The proxy served it, and the app's quiet period starts again. To do: run `oidc-bridge report`, which names the app version, before you switch anything off.",
  );
  const ever = 'group by (client_id) (count_over_time(ALERTS{client_id!=""}[9d]))';
  return assertCasesPass("50m", [
    {
      interval: "2m",
      input_series,
      alert_rule_test: only("8d40m", [back]),
      promql_expr_test: [
        {
          expr: ever,
          eval_time: "8d2h",
          exp_samples: [{ labels: '{client_id="back"}', value: 1 }],
        },
      ],
    },
  ]);
});

test("no alert fires on a first day of observe, for a bot, or for an Action's rightful denials", () => {
  // Three hours of scrapes, every 30 seconds. Every window that a first day can fill is shorter.
  const [on, off] = ["1x360", "0x360"];
  const each = (count) => `${count}+${count}x360`;
  const login = (action, outcome, count) => [
    CALLS,
    { endpoint: "oauth_ro", action, outcome },
    each(count),
  ];
  const tenant = (calls, denials) => [
    series("upstream_duration_seconds_count", {}, each(calls)),
    series("upstream_faults_total", { reason: "tls" }, off),
    series("upstream_replies_total", { status: "5xx" }, each(denials)),
    series("upstream_refusals_total", {}, each(denials)),
  ];
  const rewriting = (health, served, ending, unserved) => [
    ["client_mode", { mode: "rewrite" }, on],
    ["client_health", { health }, on],
    ["rewrite_failing", {}, off],
    ["rollout_logins_total", { side: "rewritten", ending: "succeeded" }, each(served)],
    ["rollout_logins_total", { side: "rewritten", ending }, each(unserved)],
    login("rewritten", "success", served),
  ];
  const stories = {
    "the first day": [
      ...tenant(11, 0),
      ...app(
        "app",
        "App",
        on,
        ["client_mode", { mode: "observe" }, on],
        [TRAIT, { kind: "old_claim", trait: "roles" }, "30+30x360"],
        login("forwarded", "success", 10),
        login("forwarded", "wrong_credentials", 1),
      ),
      ...app("late", "Late", "_x200 1x160", [CALLS, SUCCESS, "_x200 1x160"]),
    ],
    "a bot": [
      ...tenant(151, 0),
      ...app(
        "app",
        "App",
        on,
        ...rewriting("checking", 1, "failed", 100),
        login("rewritten", "wrong_credentials", 50),
        login("rewritten", "misconfigured", 50),
      ),
      series("client_known", { client_id: "junk" }, off),
      series("rejections_total", { rule: "legacy.mode" }, each(25)),
      ...["misconfigured", "rejected"].map((outcome) =>
        series(CALLS, { client_id: "junk", outcome }, each(25)),
      ),
    ],
    "an Action that denies one login in five": [
      ...tenant(20, 4),
      ...app(
        "app",
        "App",
        on,
        ...rewriting("ok", 8, "refused", 2),
        login("forwarded", "success", 8),
        ...["rewritten", "forwarded"].map((action) => login(action, "denied", 2)),
      ),
    ],
  };
  return assertCasesPass(
    "2m",
    Object.entries(stories).map(([name, own]) => ({
      name,
      interval: "30s",
      input_series: [series("build_info", {}, on), ...own],
      promql_expr_test: [{ expr: "count_over_time(ALERTS[3h])", eval_time: "3h", exp_samples: [] }],
    })),
  );
});

test("the manual has every alert, and no rule group sets a pace that a hosted store refuses", () => {
  assert.equal(read("docs/reference/alerts.md"), reference, "run node dashboards/write_alerts.mjs");
  assert.doesNotMatch(reference, /\{\{/);
  assert.deepEqual(
    read("docs/runbook.md")
      .match(/(?<=^## )OidcBridge\w+/gm)
      .sort(),
    [...new Set(alerts.map(({ alert }) => alert))].sort(),
  );
  assert.doesNotMatch(read("dashboards/rules.yml"), /^\s*interval:/m);
});
