import assert from "node:assert/strict";
import crypto from "node:crypto";
import http from "node:http";
import test from "node:test";
import { inParallel, rawExchange, send, startUpstream, TOKENS } from "../support/http.mjs";
import { run } from "../support/process.mjs";
import { LOGIN, startProxy, startStack, telemetry } from "../support/proxy.mjs";

test("metrics pass promtool, and with the log say who called, how, and with which SDK", async (t) => {
  const { proxy, loginWithCode } = await startStack(t, {
    clients: { "mobile-app": { name: 'The "mobile"\\app' } },
  });
  const client_id = "mobile-app";
  await loginWithCode(
    { scope: "openid app_metadata" },
    { headers: { "auth0-client": telemetry("Auth0.swift", "1.19.0") } },
  );
  await proxy.send(`/oauth/ro?auth0Client=${telemetry('x"\n\u001b[2J', "1")}`, { json: LOGIN });
  await proxy.send("/oauth/token", {
    form: { client_id: "kiosk-app", grant_type: "refresh_token" },
  });

  await proxy.expectMetric(
    "modern_requests_total",
    { client_id: "kiosk-app", grant: "refresh_token" },
    1,
  );
  for (const outcome of ["success", "wrong_credentials"]) {
    await proxy.expectMetric(
      "legacy_requests_total",
      { endpoint: "oauth_ro", client_id, action: "rewritten", outcome },
      1,
    );
  }
  await proxy.expectMetric(
    "legacy_sdk_requests_total",
    { client_id, sdk: "Auth0.swift", sdk_version: "1.19.0" },
    1,
  );
  await proxy.expectMetric("legacy_sdk_requests_total", { sdk: 'x"\uFFFD\uFFFD[2J' }, 1);
  await proxy.expectMetric("dropped_scopes_total", { client_id }, 1);
  assert.ok(
    Math.abs(
      (await proxy.metric("legacy_last_seen_timestamp_seconds", { client_id })) - Date.now() / 1000,
    ) < 60,
  );
  const checked = await run("promtool", ["check", "metrics"], { input: await proxy.metricsText() });
  assert.deepEqual([checked.status, checked.stderr], [0, ""]);

  const { time, duration_ms, ...line } = await proxy.logged(({ outcome }) => outcome === "success");
  assert.ok(Math.abs(Date.parse(time) - Date.now()) < 60000 && duration_ms >= 0);
  assert.deepEqual(line, {
    level: "info",
    message: "legacy call",
    endpoint: "oauth_ro",
    client_id,
    action: "rewritten",
    outcome: "success",
    mode: "rewrite",
    rule: "legacy.mode",
    sdk: "Auth0.swift",
    sdk_version: "1.19.0",
    dropped_scopes: 1,
    status: 200,
    caller: "127.0.0.1",
  });
});

test("at debug level, nothing secret or personal is in the log, the metrics or the status", async (t) => {
  const clients = {
    "billing-portal": {
      secret_file: "billing.secret",
      add_secret_for: ["127.0.0.1"],
      legacy_id_token: {},
    },
  };
  const { tenant, proxy, loginWithCode } = await startStack(t, {
    clients,
    log: { level: "debug", requests: "all" },
  });
  const { secret } = tenant.clients.get("billing-portal");
  const fields = {
    client_id: "billing-portal",
    username: "hush.name@example.com",
    scope: "openid offline_access hush.name@example.com hush123456",
  };
  const { json: tokens } = await loginWithCode(fields);
  await proxy.login({
    ...fields,
    scope: "openid hush-scope",
    connection: "staff",
    password: "hush-password",
    grant_type: "hush-password",
    client_secret: "hush-secret",
  });
  await proxy.login({ client_id: secret + secret });
  await proxy.login({ client_id: fields.username });
  await proxy.send(`/tokeninfo?id_token=${tokens.id_token}`);
  await proxy.send("/delegation", { json: { ...fields, refresh_token: tokens.refresh_token } });
  await proxy.send("/oauth/token", {
    form: { client_id: "kiosk-app", grant_type: "hush-password" },
  });
  await proxy.send("/oauth/ro", { body: '{"password":"hush-password' });
  await proxy.send("/api/v2/users/hush.name%40example.com?q=hush", {
    headers: { authorization: "Bearer hush-token", cookie: "hush=1" },
  });
  await rawExchange(proxy.port, "hush-password /hush HTTP/9\r\n\r\n");
  tenant.close();
  await proxy.login({ ...fields, password: "hush-code" });
  await proxy.logged(({ outcome }) => outcome === "upstream_error");

  const said =
    proxy.stdout + (await proxy.metricsText()) + (await send(proxy.admin, "/status")).text;
  assert.equal(proxy.log().filter(({ status }) => status).length, 10);
  for (const hidden of [
    "hush",
    secret,
    tokens.id_token.split(".")[2],
    tokens.access_token,
    tokens.refresh_token,
  ])
    assert.ok(!said.includes(hidden), hidden);
  assert.doesNotMatch(said, new RegExp(`"${tenant.outbox[0].code}"|=${tenant.outbox[0].code}`));
});

test("10,000 junk ids stay bounded, and real clients keep their labels", async (t) => {
  const upstream = await startUpstream(t, ({ params }, response) =>
    params.client_id === "late-but-real"
      ? response.end(TOKENS)
      : response.writeHead(403).end('{"error":"invalid_grant"}'),
  );
  const proxy = await startProxy(t, upstream, {
    clients: { listed: {} },
    log: { requests: "none" },
  });
  const agent = new http.Agent({ keepAlive: true });
  t.after(() => agent.destroy());
  await inParallel(10000, 16, (i) =>
    proxy.login(
      { client_id: i % 10 ? crypto.randomUUID() : "listed" },
      { agent, headers: { "auth0-client": telemetry("junk", `${i}`) } },
    ),
  );
  await proxy.login({ client_id: "late-but-real" });
  await proxy.expectMetric("legacy_requests_total", { client_id: "late-but-real" }, 1);
  await proxy.expectMetric("legacy_requests_total", { client_id: "listed" }, 1000);
  await proxy.expectMetric("legacy_requests_total", { client_id: "other" }, 8900);
  await proxy.expectMetric("legacy_sdk_requests_total", {}, 10001);
  assert.equal((await proxy.series("legacy_requests_total")).length, 103);
  assert.ok((await proxy.series("legacy_sdk_requests_total")).length < 140);
});

test("admin routes only read, and are not served on the public port", async (t) => {
  const upstream = await startUpstream(t, (_, response) => response.end("the tenant's"));
  const proxy = await startProxy(t, upstream);
  assert.equal((await send(proxy.admin, "/status", { body: "mode=reject" })).status, 405);
  assert.equal((await send(proxy.admin, "/oauth/ro")).status, 404);
  assert.equal((await proxy.send("/metrics")).text, "the tenant's");
});
