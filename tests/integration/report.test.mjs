import assert from "node:assert/strict";
import test from "node:test";
import { send, startUpstream } from "../support/http.mjs";
import { eventually, freePort } from "../support/process.mjs";
import { cli, LOGIN, startProxy, startStack, telemetry } from "../support/proxy.mjs";
import { assertVerdict, report } from "../support/report.mjs";
import { lines, quietDays, saved } from "../support/tenant_logs.mjs";

const modernLogin = (proxy, client_id = "new-app") =>
  proxy.send("/oauth/token", { form: { client_id, grant_type: "authorization_code" } });

test("a proxy that has carried nothing is unknown, unless tenant logs cover the period", async (t) => {
  const proxy = await startProxy(t, await startUpstream(t), { admin: { quiet_for: "1s" } });
  const recent = ["--admin", proxy.admin, "--quiet-for", "1s"];
  await proxy.send("/robots.txt");
  await eventually(async () => assertVerdict(await report(...recent), "unknown", /never carried/));
  await eventually(async () =>
    assertVerdict((await send(proxy.admin, "/status")).json, "unknown", /never carried/),
  );
  const upToNow = [...quietDays, { ...quietDays[0], date: new Date(Date.now() + 6e4) }];
  assertVerdict(await report(...recent, "--tenant-logs", saved(lines(upToNow))), "safe");
  await modernLogin(proxy);
  await eventually(async () => assertVerdict(await report(...recent), "safe"));
  assertVerdict((await send(proxy.admin, "/status")).json, "safe");
});

test("a call that no app would send is counted, but does not restart the quiet period", async (t) => {
  const config = { clients: { "mobile-app": {} }, admin: { quiet_for: "1s" } };
  const { proxy } = await startStack(t, config);
  const status = async () => (await send(proxy.admin, "/status")).json;
  const mobile = async () => (await status()).clients.find((c) => c.client_id === "mobile-app");
  await modernLogin(proxy);
  await eventually(async () => assertVerdict(await status(), "safe"));

  const crawls = [
    ["/oauth/ro?client_id=mobile-app"],
    ["/oauth/ro?client_id=mobile-app", { method: "HEAD" }],
    ["/oauth/ro?client_id=mobile-app", { method: "OPTIONS" }],
    ["/oauth/ro", { json: { client_id: "mobile-app", connection: "email" } }],
    ["/delegation?client_id=mobile-app&utm_source=x"],
    ["/tokeninfo"],
  ];
  for (const crawl of crawls) await proxy.send(...crawl);
  await proxy.expectMetric("legacy_requests_total", {}, crawls.length);
  await proxy.expectMetric("legacy_incomplete_requests_total", {}, crawls.length);
  const { calls, failed, incomplete, last_call, last_forwarded, legacy_share } = await mobile();
  assert.deepEqual(
    [calls, failed, incomplete, last_call, last_forwarded, legacy_share],
    [5, 5, 5, null, null, null],
  );
  assertVerdict(await status(), "safe");

  // JSONP, a form left empty, parameters in the query, and a body that cannot be read.
  await proxy.send(`/oauth/ro?${new URLSearchParams(LOGIN)}&callback=f`);
  await proxy.login({ username: "", password: "" });
  await proxy.send("/delegation?refresh_token=r", { json: { client_id: "mobile-app" } });
  await proxy.send("/oauth/ro", {
    body: '{"client_id":',
    headers: { "content-type": "text/json" },
  });
  await proxy.expectMetric("legacy_requests_total", {}, crawls.length + 4);
  assert.equal(await proxy.metric("legacy_incomplete_requests_total"), crawls.length);
  assert.notEqual((await mobile()).last_call, null);
});

test("each client has its successes, its failures and its share of legacy logins", async (t) => {
  const { proxy, loginWithCode } = await startStack(t);
  await loginWithCode();
  await proxy.login();
  for (let i = 0; i < 6; i++) await modernLogin(proxy, LOGIN.client_id);
  await proxy.expectMetric("logins_total", {}, 8);
  const [{ calls, succeeded, failed, legacy_share }] = (
    await report("--admin", proxy.admin, "--admin", `${proxy.admin}/metrics`)
  ).clients;
  assert.deepEqual([calls, succeeded, failed, legacy_share], [2, 1, 1, 0.25]);
  const { stdout } = await cli(["report", "--admin", proxy.admin, "--verbose"]);
  assert.match(stdout, /not_safe +2 +1 +1 +25%\n/);
});

test("an obstacle names its switch, and an ignored scanner is none", async (t) => {
  const { tenant, proxy, loginWithCode } = await startStack(t, { legacy: { mode: "observe" } });
  tenant.legacyEndpoints = true;
  await proxy.send("/delegation", { json: { client_id: "scanner", refresh_token: "x" } });
  await loginWithCode();
  await proxy.expectMetric("legacy_requests_total", { action: "forwarded" }, 2);
  const holders = ({ switches }) => switches.map(({ held_by }) => held_by.join());
  assert.deepEqual(holders(await report("--admin", proxy.admin)), [
    "mobile-app",
    "scanner",
    "",
    "",
  ]);
  const ignoring = await report("--admin", proxy.admin, "--ignore", "scanner");
  assert.deepEqual(holders(ignoring), ["mobile-app", "", "", ""]);
  assert.match(ignoring.obstacles.join(), /^mobile-app [^,]* must stay on for \/oauth\/ro$/);
});

test("flags that make no sense are refused before anything is read", async () => {
  const refusals = [
    [["--admin", "a", "--allow-blind", "10"], /--allow-blind must be a duration/],
    [["--admin", "a", "--allow-blind", "14d"], /shorter than --quiet-for/],
    [["--tenant", "example.auth0.com"], /--tenant-token-file/],
    [["--prometheus", "a", "--prometheus-header", "hush"], /must be 'NAME: VALUE'/],
    [["--prometheus", "a", "--prometheus-basic-auth-file", "user:hush"], /cannot be read/],
  ];
  for (const [flags, message] of refusals) {
    const { status, stderr } = await cli(["report", ...flags]);
    assert.deepEqual([status, message.test(stderr), /hush/.test(stderr)], [2, true, false], stderr);
  }
});

test("a fresh proxy is unknown, a real caller is not_safe, and a stranger can be ignored", async (t) => {
  const { proxy, loginWithCode } = await startStack(t);
  const fresh = await report("--admin", proxy.admin);
  assert.deepEqual([fresh.verdict, /has run for only/.test(fresh.reasons)], ["unknown", true]);
  await modernLogin(proxy);
  await eventually(async () =>
    assert.equal((await report("--admin", proxy.admin, "--quiet-for", "3s")).verdict, "safe"),
  );

  const recent = ["--admin", `${proxy.admin}/status`, "--quiet-for", "3s"];
  await proxy.login({ client_id: "scanner" });
  assert.equal((await report(...recent)).verdict, "unknown");
  assert.equal((await report(...recent, "--ignore", "scanner")).verdict, "safe");
  await loginWithCode({}, { headers: { "auth0-client": telemetry("Auth0.swift", "1.19.0") } });
  assert.equal(
    (await report("--admin", proxy.admin, "--ignore", "scanner", "--ignore", LOGIN.client_id))
      .verdict,
    "not_safe",
  );
  assert.match(
    (await cli(["report", "--admin", proxy.admin, "--verbose"])).stdout,
    /^Verdict: not_safe$[^]*mobile-app .* not_safe +1 [^]*from Auth0.swift 1.19.0 to 1.20.0 or later[^]*only in tenant logs/m,
  );
});

test("replicas add up, what else stands in the way is named, and a dead source is never safe", async (t) => {
  const upstream = await startUpstream(t);
  const config = { clients: { "mobile-app": { secret_file: "s", add_secret_for: ["127.0.0.1"] } } };
  const replicas = [
    await startProxy(t, upstream, config, { files: { s: "s" } }),
    await startProxy(t, upstream),
  ];
  await replicas[0].send("/passwordless/start", { json: LOGIN });
  for (const replica of replicas) await replica.send("/unlink", { json: LOGIN });
  const both = await report(...replicas.flatMap(({ admin }) => ["--admin", admin]));
  assert.deepEqual([both.replicas.length, both.clients[0].calls], [2, 2]);
  assert.match(both.obstacles.join(), /the tenant's switch must stay on.*the proxy must stay/);

  const logs = ["--tenant-logs", saved(lines(quietDays))];
  for (const source of [
    ["--admin", `127.0.0.1:${await freePort()}`],
    ["--admin", upstream.url],
    ["--prometheus", upstream.url],
  ]) {
    const result = await report(...logs, ...source);
    assert.deepEqual([result.verdict, /could not be read/.test(result.reasons)], ["unknown", true]);
  }
});
