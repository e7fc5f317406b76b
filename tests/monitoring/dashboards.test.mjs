import assert from "node:assert/strict";
import test from "node:test";
import { health } from "../../dashboards/grafana/health.mjs";
import { migration } from "../../dashboards/grafana/migration.mjs";
import { eventually, sleep } from "../support/process.mjs";
import { expand, readShipped, shipped } from "../support/dashboards.mjs";
import { ago, between, DAY, HOUR, MINUTE, SECOND, target } from "../support/history.mjs";
import { fill, startPrometheus } from "../support/prometheus.mjs";
import { LOGIN, startProxy, startStack, telemetry } from "../support/proxy.mjs";
import { report } from "../support/report.mjs";

const panels = shipped.flatMap((dashboard) => dashboard.panels);

const panelOf = (title) => panels.find((panel) => panel.title === title);
const queryOf = (title, job) => expand(panelOf(title).targets[0].expr, 3600, 60, job);
/** A table's column, by its heading. */
function columnOf(title, heading, job) {
  const { targets, transformations } = panelOf(title);
  const { renameByName } = transformations[1].options;
  const target = targets.find(({ refId }) => renameByName[`Value #${refId}`] === heading);
  return expand(target.expr, 3600, 60, job);
}
const byLabel = (rows, label) =>
  Object.fromEntries(rows.map(({ labels, value }) => [labels[label], value]));

test("the JSON is what the type-checked source gives, and follows the dashboard linter's conventions", () => {
  assert.deepEqual(
    shipped,
    JSON.parse(JSON.stringify([migration, health])),
    "run node dashboards/grafana/write.mjs",
  );
  for (const { templating } of shipped)
    assert.deepEqual(
      templating.list.map(({ name }) => name),
      ["datasource", "cluster", "namespace", "job", "instance"],
    );
  for (const { title, description, fieldConfig, datasource, targets } of panels) {
    assert.ok(
      title && description && fieldConfig.defaults.unit && datasource.uid === "${datasource}",
      title,
    );
    for (const { expr } of targets) {
      assert.doesNotMatch(
        expr,
        /(?<!:)oidc_bridge_\w+\b(?!\{job=~"\$job", instance=~"\$instance", cluster=~"\$cluster", namespace=~"\$namespace")/,
        title,
      );
      // What a rule records has no instance.
      assert.doesNotMatch(
        expr,
        /:oidc_bridge_\w+:\w+\b(?!\{job=~"\$job", cluster=~"\$cluster", namespace=~"\$namespace")/,
        title,
      );
      assert.doesNotMatch(expr, /(rate|increase)\([^[]*\[(?!\$__rate_interval\])/, title);
    }
  }
});

test("on two live replicas every panel has data, and the headlines are what the traffic implies", async (t) => {
  const config = {
    legacy: { sunset: new Date(Date.now() + 30 * 864e5).toISOString() },
    clients: {
      "mobile-app": { name: "Mobile", not_needed: ["HS256"] },
      "kiosk-app": { name: "Kiosk", mode: "reject" },
      idle: { old_claims: ["roles"] },
    },
  };
  const { tenant, proxy, loginWithCode } = await startStack(t, config);
  const second = await startProxy(t, tenant, config);
  tenant.rotatesRefreshTokens = true;
  const prometheus = await startPrometheus(t, {
    targets: [proxy, second].map(({ admin }) => new URL(admin).host),
  });
  const value = async (title) => (await prometheus.query(queryOf(title)))[0]?.value;
  await eventually(async () => assert.equal(await value("Replicas up"), 2), 30000);

  const headers = { "auth0-client": telemetry("Auth0.swift", "1.19.0") };
  const {
    json: { refresh_token },
  } = await loginWithCode({ scope: "openid offline_access roles" }, { headers });
  await proxy.send("/delegation", { json: { ...LOGIN, refresh_token }, headers });
  for (const replica of [proxy, second]) await replica.login({}, { headers });
  await second.login({ client_id: "kiosk-app" });
  await second.login({ client_id: "unprepared-app" });
  await second.login({}, { headers: { "legacy-preview": "reject" } });
  for (let i = 0; i < 15; i++)
    await proxy.send("/oauth/token", {
      form: { client_id: "browser-app", grant_type: "authorization_code" },
    });
  await sleep(2000);

  const expected = {
    "Logins still legacy": 0.25,
    "People left, last day": 1,
    "Old refresh tokens": 0,
    "Apps failing": 0,
    Rejected: 1,
    "Failed reloads": 0,
    "Server errors": 0,
  };
  await eventually(async () => {
    for (const [title, number] of Object.entries(expected))
      assert.equal(await value(title), number, title);
  });
  assert.ok(Math.abs((await value("Time to sunset")) - 30 * 86400) < 300);
  assert.deepEqual(byLabel(await prometheus.query(queryOf("Clients")), "name"), {
    Mobile: 4,
    Kiosk: 1,
    "unprepared-app": 1,
  });
  const column = async (title, heading) =>
    byLabel(await prometheus.query(columnOf(title, heading)), "name");
  assert.equal((await column("Clients", "Fallbacks"))["unprepared-app"], 1);
  assert.deepEqual(await column("Rollout", "Rewritten"), { Mobile: 1 });
  assert.deepEqual(await column("Rollout", "Rewritten OK"), { Mobile: 1 / 3 });
  assert.equal(
    byLabel(await prometheus.query(queryOf("Versions to chase")), "cohort_version")["1.19.0"],
    1,
  );
  const verdict = await report("--prometheus", prometheus.url);
  assert.deepEqual([verdict.verdict, verdict.replicas.length], ["not_safe", 2]);
  const mobile = verdict.clients.find(({ name }) => name === "Mobile");
  assert.deepEqual([mobile.calls, mobile.endpoints], [4, ["delegation", "oauth_ro"]]);

  // One old login with a claim that the rewritten one above lacked.
  tenant.legacyEndpoints = true;
  tenant.findUser("email", LOGIN.username).app_metadata = { roles: ["admin"] };
  await proxy.reconfigure({ ...config, legacy: { ...config.legacy, mode: "observe" } });
  const old = await loginWithCode({ scope: "openid roles offline_access", device: "d" });
  // A rate needs logins after the first scrape that has their series.
  await eventually(async () => assert.equal((await column("Rollout", "Forwarded OK")).Mobile, 1));
  await proxy.login();
  assert.deepEqual(await column("Rollout", "People"), { Mobile: 1 });
  await proxy.reconfigure({
    ...config,
    legacy: { ...config.legacy, rollout: [{ mode: "rewrite" }] },
  });
  await proxy.send("/delegation", { json: { ...LOGIN, refresh_token: old.json.refresh_token } });
  await proxy.login();
  tenant.clients.get("mobile-app").grants = [];
  await proxy.send("/delegation", { json: { ...LOGIN, refresh_token: old.json.refresh_token } });
  await eventually(async () => assert.equal(await value("Old refresh tokens"), 1));
  await eventually(async () => assert.ok(await value("Lost claims")));
  await eventually(async () => assert.equal(await value("Apps failing"), 1));
  for (const { title, targets } of panels) {
    for (const { expr } of targets)
      await eventually(async () => {
        const rows = await prometheus.query(expand(expr));
        assert.ok(
          rows.some((row) => Number.isFinite(row.value)),
          `${title}: ${expr}`,
        );
      });
  }
  for (const name of new Set(readShipped("rules.yml").match(/(?<![\w:])oidc_bridge_\w+/g)))
    await eventually(async () => assert.ok((await prometheus.query(name)).length, name));
});

test("a stranger's failing requests raise no alert, and the figures behind them stay put", async (t) => {
  const clients = { "billing-portal": {}, "unprepared-app": {}, "kiosk-app": { mode: "reject" } };
  const legacy = { sunset: new Date(Date.now() + DAY).toISOString() };
  const { proxy } = await startStack(t, { clients, legacy });
  const { query } = await startPrometheus(t, { targets: [new URL(proxy.admin).host] });
  await eventually(async () => assert.equal((await query("up == 1")).length, 1), 30000);

  await proxy.login({ client_id: "billing-portal", client_secret: "wrong" });
  for (const client_id of ["unprepared-app", "kiosk-app", "junk"]) await proxy.login({ client_id });
  for (let i = 0; i < 45; i++) await proxy.send("/passwordless/start");
  await proxy.send("/passwordless/start", { json: { client_id: "junk" } });
  const sent = Date.now() / 1000;
  await eventually(async () => {
    const evaluated = `timestamp(job:oidc_bridge_upstream_failures:ratio_rate5m) > ${sent + 2}`;
    assert.equal((await query(evaluated)).length, 1);
  });
  // The test's certificates are short-lived.
  assert.deepEqual(await query('ALERTS{alertname!="OidcBridgeCertificateExpiring"}'), []);
  assert.equal(await proxy.metric("shared_address_starts_total"), 0);
  const start = {
    client_id: "mobile-app",
    connection: "email",
    email: "a@example.com",
    send: "code",
  };
  await proxy.send("/passwordless/start", { json: start });
  await proxy.expectMetric("shared_address_starts_total", {}, 1);
});

test("a missing value is never shown as a healthy one, or as an alarm", () => {
  for (const { title, type, fieldConfig } of panels) {
    if (type !== "stat") continue;
    const { noValue, thresholds } = fieldConfig.defaults;
    assert.doesNotMatch(noValue, /\d/, title);
    assert.equal(thresholds.steps[0].color, title === "Replicas up" ? "red" : "text", title);
  }
});

test("every table fits a window of 1,490 px, and shows its zeros", () => {
  // Grafana's menu may be docked, and takes 300 px.
  const column = (1490 - 300 - 32) / 24;
  for (const { title, type, gridPos, fieldConfig, transformations } of panels) {
    if (type !== "table") continue;
    const count = Object.keys(transformations[1].options.renameByName).length;
    assert.ok(count * fieldConfig.defaults.custom.minWidth <= gridPos.w * column - 8, title);
    for (const { properties } of fieldConfig.overrides.slice(1))
      assert.ok(properties.find(({ id }) => id === "noValue").value, title);
  }
});

test("totals are exact across restarts, reboots and failed scrapes", async (t) => {
  const at = (minutes, client, count, more) => ({
    at: ago(minutes * MINUTE),
    client,
    count,
    ...more,
  });
  const rejected = { action: "rejected", outcome: "rejected" };
  const before = [
    at(300, "busy", 100),
    at(300, "before-the-range", 7),
    at(48, "busy", 3),
    at(48, "once-in-each-run", 1),
    at(45, "turned-away", 4, rejected),
  ];
  const after = (minutes) => [at(minutes, "busy", 200), at(minutes, "once-in-each-run", 1)];
  const restart = (stop, start, first = before) => [
    { from: ago(DAY), until: ago(stop * MINUTE), calls: first },
    { from: ago(start * MINUTE), calls: after(Math.min(start, 20) - 0.2) },
  ];
  const options = { since: ago(3 * HOUR), interval: 15 * SECOND };
  // Nothing marks the old series as ended, so they overlap the new ones.
  const rebooted = (stop, start) => ({
    ...options,
    down: between(ago((stop + 0.1) * MINUTE), ago((start - 0.3) * MINUTE)),
  });
  const [first, second] = restart(36, 35);
  const jobs = {
    restart: [
      [{}, restart(36, 24), { ...options, fails: between(ago(69 * MINUTE), ago(57 * MINUTE)) }],
    ],
    reboot: [[{}, restart(36, 34), rebooted(36, 34)]],
    "quick-reboot": [[{}, restart(36, 35.9), rebooted(36, 35.9)]],
    "reboot-just-now": [[{}, restart(2, 1), rebooted(2, 1)]],
    "address-reused": [
      [{ pod: "a", endpoint: "admin" }, [first], rebooted(36, 35)],
      [{ pod: "b", endpoint: "admin" }, [second], rebooted(36, 35)],
    ],
  };
  const prometheus = await startPrometheus(t, { rules: null });
  const series = Object.entries(jobs).flatMap(([job, targets]) =>
    targets.flatMap(([labels, ...story]) => [
      ...target({ job, instance: "a", ...labels }, ...story),
    ]),
  );
  await fill([prometheus], series);
  const query = (expression) => prometheus.query(expression, ago(0) / 1000);

  for (const job of Object.keys(jobs)) {
    for (const { targets } of panels)
      for (const { expr } of targets) await query(expand(expr, 3600, 60, job));
    assert.deepEqual(
      byLabel(await query(queryOf("Clients", job)), "name"),
      { busy: 203, "once-in-each-run": 2, "before-the-range": 0, "turned-away": 4 },
      job,
    );
    assert.deepEqual(
      (await query(queryOf("Rejected", job))).map(({ value }) => value),
      [4],
      job,
    );
    assert.ok(
      (await query(columnOf("Clients", "Fallbacks", job))).every(({ value }) => value === 0),
    );
  }
  for (const { title, type } of panels)
    if (type === "stat") assert.deepEqual(await query(queryOf(title, "no-such-job")), [], title);
});
