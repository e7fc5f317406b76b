// The commands, flags, admin routes, metrics and JSON fields of each release are all still there.
import assert from "node:assert/strict";
import test from "node:test";
import { authority } from "../support/certificates.mjs";
import { send } from "../support/http.mjs";
import { directoryWith, eventually, start, binary } from "../support/process.mjs";
import { startPrometheus } from "../support/prometheus.mjs";
import { cli, LOGIN, parseMetrics } from "../support/proxy.mjs";
import { placeConfig } from "./frozen_configs.mjs";
import { assertAsRecorded, isHour, setOf } from "./recording.mjs";
import { startScriptedTenant } from "./scripted_tenant.mjs";
import { inDays, sendTraffic, startReplica } from "./traffic.mjs";

async function startAfterTraffic(t) {
  const brownouts = [{ from: inDays(5), until: inDays(6) }];
  const proxy = await startReplica(t, await startScriptedTenant(t), {
    legacy: { sunset: inDays(30), brownouts },
  });
  await sendTraffic(proxy);
  return proxy;
}

/** Every path in a JSON value that holds something, with its type: `.clients[].calls number`. */
function fieldsOf(value, path = "") {
  if (value === null) return [path];
  if (Array.isArray(value))
    return [path, `${path} array`, ...value.flatMap((item) => fieldsOf(item, `${path}[]`))];
  if (typeof value !== "object") return [path, `${path} ${typeof value}`];
  return Object.entries(value).flatMap(([name, member]) => fieldsOf(member, `${path}.${name}`));
}

test("every command and flag is still in --help", async () => {
  const flags = {};
  for (const command of [[], ["serve"], ["check"], ["explain"], ["report"], ["plan"], ["try"]]) {
    const { status, stdout } = await cli([...command, "--help"]);
    assert.equal(status, 0);
    const names = stdout.match(/(?<=^ {2})-[\w,-]+/gm).flatMap((line) => line.split(","));
    flags[command[0] ?? "none"] = setOf(names);
  }
  await assertAsRecorded("flags", flags);
});

test("the flags override the config, with and without `serve`", async (t) => {
  const tenant = await startScriptedTenant(t, { tls: false });
  const flags = ["-c", placeConfig("staged-switch-off.yaml", (text) => text.split("legacy:")[0])];
  flags.push("--upstream", tenant.url, "--mode", "observe");
  flags.push("--listen", "127.0.0.2:0", "--admin-listen", "127.0.0.3:0");
  for (const command of [[], ["serve"]]) {
    const proxy = start(binary, [...command, ...flags]);
    t.after(() => proxy.stop());
    const { listen, admin_listen } = await eventually(() =>
      JSON.parse(/^.*"listening".*\n/m.exec(proxy.stdout)[0]),
    );
    assert.match(`${listen} ${admin_listen}`, /^127\.0\.0\.2:\d+ 127\.0\.0\.3:\d+$/);
    const reply = await send(`http://${listen}`, "/oauth/ro", { json: LOGIN });
    assert.deepEqual(reply.json, { answered_by: "/oauth/ro" });
    assert.equal(await proxy.stop(), 0);
  }
});

test("the commands exit as they did", async () => {
  const upstream = ["--upstream", "https://example.eu.auth0.com"];
  const usages = {
    valid: ["check", ...upstream],
    "no tenant": ["check"],
    "no such file": ["check", "--config", `${directoryWith()}/config.yaml`],
    "a bad mode": ["check", ...upstream, "--mode", "rewind"],
    "a short header flag": ["explain", ...upstream, "-H", "Origin: null", "/oauth/ro", "{}"],
    "no path": ["explain", ...upstream],
    "no source": ["report"],
    "no such command": ["frobnicate"],
    version: ["--version"],
  };
  const statuses = {};
  for (const [label, args] of Object.entries(usages)) statuses[label] = (await cli(args)).status;
  await assertAsRecorded("exits", statuses);
});

test("the admin routes answer as they did", async (t) => {
  const proxy = await startReplica(t, await startScriptedTenant(t));
  const replies = {};
  for (const path of ["/", "/status", "/metrics", "/healthz", "/readyz", "/nowhere"]) {
    for (const method of ["GET", "HEAD", "POST"]) {
      const { status, headers } = await send(proxy.admin, path, { method });
      replies[`${method} ${path}`] = `${status} ${headers["content-type"]}`;
    }
  }
  for (const path of ["/healthz", "/readyz"]) replies[path] = (await send(proxy.admin, path)).text;
  await assertAsRecorded("admin-routes", replies);
});

test("the same calls give every series that they did, and count the same", async (t) => {
  const text = await (await startAfterTraffic(t)).metricsText();
  const types = Object.fromEntries(
    [...text.matchAll(/^# TYPE (\S+) (\S+)/gm)].map((m) => m.slice(1)),
  );
  const isCount =
    /_(legacy|modern|legacy_sdk)_requests_total$|_(logins|fallbacks|rejections)_total$/;
  const series = parseMetrics(text).map(({ name, labels, value }) => {
    const steady = Object.entries(labels).map(([label, content]) =>
      ["run", "fingerprint", "version", "word"].includes(label) || isHour(content)
        ? label
        : `${label}=${content}`,
    );
    return [`${name}{${steady.sort()}}`, isCount.test(name) ? value : true];
  });
  await assertAsRecorded("metrics", { types, series: Object.fromEntries(series) });
});

test("/status, `report` and `plan` have every field that they had", async (t) => {
  const proxy = await startAfterTraffic(t);
  const prometheus = await startPrometheus(t, { targets: [new URL(proxy.admin).host] });
  await eventually(async () =>
    assert.ok((await prometheus.query("count_over_time(oidc_bridge_build_info[1m]) > 2")).length),
  );
  const notice = {
    date: new Date().toISOString(),
    type: "depnote",
    description: "oauth/ro passwordless: This feature is being deprecated.",
    client_id: "direct-app",
    auth0_client: { name: "Auth0.Android", version: "1.15.0" },
  };
  const files = directoryWith({ logs: JSON.stringify([notice]), token: "hush" });
  const sources = {
    admin: ["--admin", proxy.admin, "--ignore", "scanner"],
    logs: ["--tenant-logs", `${files}/logs`],
    prometheus: [
      ...["--prometheus", prometheus.url, "--prometheus-labels", 'job="bridge"'],
      ...["--prometheus-token-file", `${files}/token`, "--prometheus-ca-file", authority.certFile],
    ],
  };
  const seen = { status: setOf(fieldsOf((await send(proxy.admin, "/status")).json)) };
  for (const [name, flags] of Object.entries(sources)) {
    const args = ["report", "--format", "json", "--quiet-for", "1d", ...flags];
    const { status, stdout, stderr } = await cli(args);
    assert.ok(stdout, stderr);
    const report = JSON.parse(stdout);
    const callers = report.clients.filter(({ verdict }) => verdict === "not_safe");
    seen[name] = {
      status,
      verdict: report.verdict,
      callers: setOf(callers.map(({ client_id }) => client_id)),
      fields: setOf(fieldsOf(report)),
    };
  }
  const plan = await cli(["plan", "-c", proxy.file, "--admin", proxy.admin, "--format", "json"]);
  seen.plan = { status: plan.status, fields: setOf(fieldsOf(JSON.parse(plan.stdout))) };
  await assertAsRecorded("fields", seen);
});
