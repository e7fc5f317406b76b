import assert from "node:assert/strict";
import fs from "node:fs";
import test from "node:test";
import YAML from "yaml";
import { health } from "../../dashboards/grafana/health.mjs";
import { migration } from "../../dashboards/grafana/migration.mjs";
import { eventually, root, run, sleep } from "../support/process.mjs";
import { series, startPrometheus } from "../support/prometheus.mjs";
import { LOGIN, startProxy, startStack, telemetry } from "../support/proxy.mjs";
import { report } from "../support/report.mjs";

const read = (name) => fs.readFileSync(`${root}/dashboards/${name}`, "utf8");
const shipped = ["migration.json", "health.json"].map((name) => JSON.parse(read(name)));
const panels = shipped.flatMap((dashboard) => dashboard.panels);

/** The query as Grafana would send it for the last hour. */
const expand = (query) =>
  query.replace(
    /\$(\w+)/g,
    (_, name) =>
      ({ job: ".+", instance: ".+", __rate_interval: "1m", __range: "3600s", __range_s: "3600" })[
        name
      ] ?? assert.fail(`no variable ${name}`),
  );
const queryOf = (title, index = 0) =>
  expand(panels.find((panel) => panel.title === title).targets[index].expr);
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
      ["datasource", "job", "instance"],
    );
  for (const { title, description, fieldConfig, datasource, targets } of panels) {
    assert.ok(
      title && description && fieldConfig.defaults.unit && datasource.uid === "${datasource}",
      title,
    );
    for (const { expr } of targets) {
      assert.doesNotMatch(
        expr,
        /oidc_bridge_\w+\b(?!\{job=~"\$job", instance=~"\$instance")/,
        title,
      );
      assert.doesNotMatch(expr, /(rate|increase)\([^[]*\[(?!\$__rate_interval\])/, title);
    }
  }
});

test("every alert fires and stays quiet under promtool, and has a runbook entry", async () => {
  const tested = await run("promtool", ["test", "rules", `${root}/dashboards/rules_test.yml`]);
  assert.equal(tested.status, 0, tested.stderr);
  const runbook = fs.readFileSync(`${root}/docs/runbook.md`, "utf8");
  for (const { alert, labels, annotations } of YAML.parse(read("rules.yml"))
    .groups.flatMap(({ rules }) => rules)
    .filter((rule) => rule.alert)) {
    assert.ok(
      labels.severity &&
        annotations.summary &&
        annotations.runbook === `docs/runbook.md#${alert.toLowerCase()}`,
      alert,
    );
    assert.ok(
      runbook.includes(`## ${alert}\n`) && read("rules_test.yml").includes(`alertname="${alert}"`),
      alert,
    );
  }
});

test("on two live replicas every panel has data, and the headlines are what the traffic implies", async (t) => {
  const config = {
    legacy: { sunset: new Date(Date.now() + 30 * 864e5).toISOString() },
    clients: {
      "mobile-app": { name: "Mobile" },
      "kiosk-app": { name: "Kiosk", mode: "reject" },
      idle: {},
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
    "Clients still calling": 2,
    "Legacy calls": 6,
    Rejected: 1,
    Fallbacks: 1,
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
  assert.equal(
    byLabel(await prometheus.query(queryOf("SDK versions to chase")), "sdk_version")["1.19.0"],
    4,
  );
  for (const { title, targets } of panels) {
    for (const { expr } of targets)
      assert.ok(
        (await prometheus.query(expand(expr))).some((row) => Number.isFinite(row.value)),
        `${title}: ${expr}`,
      );
  }
  for (const name of new Set(read("rules.yml").match(/(?<![\w:])oidc_bridge_\w+/g)))
    assert.ok((await prometheus.query(name)).length, name);

  const verdict = await report("--prometheus", prometheus.url);
  assert.deepEqual([verdict.verdict, verdict.replicas.length], ["not_safe", 2]);
  const mobile = verdict.clients.find(({ name }) => name === "Mobile");
  assert.deepEqual([mobile.calls, mobile.endpoints], [4, ["delegation", "oauth_ro"]]);
});

test("totals are exact across a restart, a failed scrape, and the start of the range", async (t) => {
  const at = 'job="bridge",instance="a"';
  const calls = (client, valueAt) =>
    series(
      `oidc_bridge_legacy_requests_total{${at},client_id="${client}",outcome="success"}`,
      valueAt,
      1,
    );
  const steps =
    (...points) =>
    (hours) =>
      points.findLast(([from]) => hours <= from)?.[1];
  const history = [
    series(`oidc_bridge_process_info{${at},run="1"}`, steps([24, 1], [0.6, undefined]), 1),
    series(`oidc_bridge_process_info{${at},run="2"}`, steps([0.4, 1]), 1),
    calls(
      "busy",
      steps([24, 100], [1.15, undefined], [0.95, 100], [0.8, 103], [0.6, undefined], [0.4, 200]),
    ),
    calls("once-in-each-run", steps([0.8, 1], [0.6, undefined], [0.2, 1])),
    calls("before-the-range", steps([5, 7], [0.6, undefined])),
    ...["busy", "once-in-each-run", "before-the-range"].map((id) =>
      series(`oidc_bridge_client_info{${at},client_id="${id}",name="${id}"}`, steps([24, 1]), 1),
    ),
  ].join("\n");
  const prometheus = await startPrometheus(t, { history });
  assert.deepEqual(byLabel(await prometheus.query(queryOf("Clients")), "name"), {
    busy: 203,
    "once-in-each-run": 2,
    "before-the-range": 0,
  });
});
