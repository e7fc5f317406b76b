// The dashboards and alert rules of each release work on today's metrics, in Prometheus.
import assert from "node:assert/strict";
import test from "node:test";
import YAML from "yaml";
import { authority, localhost } from "../support/certificates.mjs";
import { directoryWith, eventually, run } from "../support/process.mjs";
import { startPrometheus } from "../support/prometheus.mjs";
import { TLS } from "../support/proxy.mjs";
import { frozen, readFrozen, RELEASES } from "./recording.mjs";
import { startScriptedTenant } from "./scripted_tenant.mjs";
import { CONFIG, inDays, sendRolloutTraffic, sendTraffic, startReplica } from "./traffic.mjs";

const VARIABLES = {
  job: ".+",
  instance: ".+",
  cluster: ".*",
  namespace: ".*",
  __rate_interval: "5m",
  __range: "3600s",
  __range_s: "3600",
};
const expand = (query) => query.replace(/\$(\w+)/g, (_, name) => VARIABLES[name]);

// The tenant's tokens have neither claim, so one is lost.
const mobile = {
  ...CONFIG.clients["mobile-app"],
  old_claims: ["roles", "plan"],
  not_needed: ["plan"],
};
const clients = { ...CONFIG.clients, "mobile-app": mobile };
// These wait for 50 failures over 20 minutes. Here, only the series that they read are checked.
const SLOW_ALERTS = {
  "0.2.0": /Misconfigured|Rejecting|SharedAddress|TenantFailing/,
  "0.3.0": /Misconfigured|Rejecting|SharedAddress|TenantFailing|Rewrite/,
};

async function startScraped(t, release, count, config) {
  const tenant = await startScriptedTenant(t);
  const replicas = [];
  for (let i = 0; i < count; i++)
    replicas.push(await startReplica(t, tenant, { clients, ...config }));
  const targets = replicas.map(({ admin }) => new URL(admin).host);
  const { query } = await startPrometheus(t, { targets, rules: frozen(release, "rules.yml") });
  await eventually(
    async () => assert.equal((await query("oidc_bridge_build_info")).length, count),
    60000,
  );
  return { replicas, query };
}

async function certificateNearExpiry() {
  const renewed = await run("openssl", [
    ...["req", "-x509", "-days", "5", "-key", localhost.keyFile, "-subj", "/CN=Test server"],
    ...["-CA", authority.certFile, "-CAkey", authority.keyFile],
    ...["-addext", "subjectAltName=DNS:localhost", "-addext", "basicConstraints=CA:FALSE"],
  ]);
  assert.equal(renewed.status, 0, renewed.stderr);
  return `${directoryWith({ cert: renewed.stdout })}/cert`;
}

async function checkPanels(t, release) {
  const panels = JSON.parse(readFrozen(release, "panel-queries.json"));
  const legacy = { sunset: inDays(30) };
  const { replicas, query } = await startScraped(t, release, 2, { legacy });
  for (const replica of replicas) await sendTraffic(replica);

  const rows = (title) => query(expand(panels[title][0]));
  const headlines = {
    "Replicas up": 2,
    "Clients still calling": 2,
    "Legacy calls": 22,
    Rejected: 2,
    Fallbacks: 2,
    "Logins still legacy": 16 / 18,
    "Failed reloads": 0,
  };
  // The dashboard of 0.3.0 has no such panels.
  if (release === "0.3.0")
    for (const title of ["Clients still calling", "Legacy calls", "Fallbacks"])
      delete headlines[title];
  await eventually(async () => {
    for (const [title, value] of Object.entries(headlines))
      assert.equal((await rows(title))[0]?.value, value, title);
  }, 60000);
  const calls = (await rows("Clients")).map(({ labels, value }) => [labels.name, value]);
  assert.deepEqual(Object.fromEntries(calls), { Mobile: 20, Kiosk: 2 });

  const waiting = new Map(Object.entries(panels));
  const hasData = async (each) =>
    (await query(expand(each))).some(({ value }) => Number.isFinite(value));
  // A rate needs calls on both sides of a scrape.
  await eventually(async () => {
    await sendRolloutTraffic(replicas[0], { ...CONFIG, clients, legacy });
    for (const [title, queries] of waiting) {
      for (const each of queries) assert.ok(await hasData(each), title);
      waiting.delete(title);
    }
  }, 60000);
}

async function checkAlerts(t, release) {
  const { replicas, query } = await startScraped(t, release, 3);
  const [busy, misconfigured, gone] = replicas;
  // An alert that waits for some minutes is in ALERTS from the start, as pending.
  const expectAlerts = (names) =>
    eventually(async () => {
      const active = await query("group by (alertname) (ALERTS)");
      assert.deepEqual(active.map(({ labels }) => labels.alertname).sort(), names.sort());
    }, 60000);
  await eventually(async () =>
    assert.ok((await query("job:oidc_bridge_upstream_failures:ratio_rate5m")).length),
  );
  await expectAlerts([]);

  await sendTraffic(busy);
  await sendRolloutTraffic(busy, { ...CONFIG, clients });
  const tls = { ...TLS, certificate_file: await certificateNearExpiry() };
  const legacy = { sunset: inDays(10), fallback: false };
  await busy.reconfigure({ ...CONFIG, clients, server: { tls }, legacy });
  await busy.login({ password: "ungranted" });
  await misconfigured.reconfigure("no: such key");
  await gone.stop();
  const alerts = YAML.parse(readFrozen(release, "rules.yml"))
    .groups.flatMap(({ rules }) => rules)
    .filter(({ alert }) => alert && alert !== "OidcBridgeDown");
  const slow = alerts.filter(({ alert }) => SLOW_ALERTS[release]?.test(alert));
  await expectAlerts(alerts.filter((rule) => !slow.includes(rule)).map(({ alert }) => alert));
  for (const selector of slow.flatMap(({ expr }) =>
    expr.match(/[\w:]*oidc_bridge_[\w:]+(\{.*?\})?/g),
  ))
    await eventually(async () => assert.ok((await query(selector)).length, selector));

  for (const replica of [busy, misconfigured]) await replica.stop();
  await eventually(async () =>
    assert.equal((await query('ALERTS{alertname="OidcBridgeDown"}')).length, 1),
  );
}

for (const release of RELEASES) {
  test(`${release}: every panel has data, and the headlines are what the traffic implies`, (t) =>
    checkPanels(t, release));
  test(`${release}: the alerts are quiet at first, and each rises on its cause`, (t) =>
    checkAlerts(t, release));
}
