// At each wait between the accept and the reply, a login that can still be served is served.
import assert from "node:assert/strict";
import test from "node:test";
import { localhost } from "../support/certificates.mjs";
import {
  connect,
  GIVING_UP_MS,
  send,
  startUpstream,
  statusesIn,
  TOKENS,
} from "../support/http.mjs";
import { binary, eventually, plainBinary, run, sleep } from "../support/process.mjs";
import { assertError, configFile, LOGIN, startProxy, startStack } from "../support/proxy.mjs";
import { startRelay } from "../support/relay.mjs";
import { startTinyproxy } from "../support/tinyproxy.mjs";

const ONE_WORKER = { server: { workers: 1 } };
const PATIENT = { limits: { connect_timeout: "20s" }, upstream: { timeout: "60s" } };
const post = (path, fields) => {
  const body = JSON.stringify(fields);
  const type = "Content-Type: application/json";
  return `POST ${path} HTTP/1.1\r\nHost: a\r\n${type}\r\nContent-Length: ${body.length}\r\n\r\n${body}`;
};
const statusesOf = async (count, call) =>
  (await Promise.all(Array.from({ length: count }, call))).map(({ status }) => status);
const all200 = (count) => Array(count).fill(200);

/** An upstream script that answers nobody until `count` calls are waiting, and then everybody. */
function answerWhen(count) {
  const waiting = [];
  return (_, response) => {
    if (waiting.push(response) < count) return;
    for (const each of waiting) if (!each.writableEnded) each.end(TOKENS);
  };
}

/** The sandbox behind a front that answers 429 for the keys while `refusals` lasts. */
async function startSigningStack(t, refusals) {
  const { tenant } = await startStack(t);
  const front = await startUpstream(t, async ({ url, method, headers, body }, response) => {
    if (url.startsWith("/.well-known/") && front.refusals-- > 0)
      return response.writeHead(429).end("{}");
    const type = { "content-type": headers["content-type"] ?? "text/plain" };
    const reply = await send(tenant.url, url, { method, headers: type, body: body || undefined });
    return response.writeHead(reply.status, { "content-type": "application/json" }).end(reply.text);
  });
  front.refusals = refusals;
  const proxy = await startProxy(
    t,
    front,
    { clients: { "mobile-app": { secret_file: "signing", legacy_id_token: {} } } },
    { files: { signing: "s".repeat(40) } },
  );
  const codeFor = (username) => ({ username, password: tenant.sendCode("email", username) });
  return { tenant, front, proxy, codeFor };
}

test("one 429 for the tenant's keys costs nobody a login", async (t) => {
  const { proxy, codeFor } = await startSigningStack(t, 1);
  const login = (_, i) => proxy.login(codeFor(`user${i}@example.com`));
  assert.deepEqual(await statusesOf(20, login), all200(20));
});

test("while the keys cannot be had, a code is not spent, and works afterwards", async (t) => {
  const { front, proxy, codeFor } = await startSigningStack(t, Infinity);
  const code = codeFor("ines@example.com");
  assertError(await proxy.login(code), 502, "temporarily_unavailable", /nothing was sent/);
  assert.ok(front.calls.every(({ url }) => url !== "/oauth/token"));
  front.refusals = 0;
  assert.ok((await proxy.login(code)).json.id_token);
});

test("a failed fetch of a rotated key is tried again, since the code is spent by then", async (t) => {
  const { tenant, front, proxy, codeFor } = await startSigningStack(t, 0);
  assert.equal((await proxy.login(codeFor("ines@example.com"))).status, 200);
  tenant.rotateKey();
  front.refusals = 1;
  assert.ok((await proxy.login(codeFor("ines@example.com"))).json.id_token);
  await proxy.expectMetric("key_fetches_total", { result: "failure" }, 1);
});

for (const [name, mode, path, fields] of [
  ["a rewritten login", "rewrite", "/oauth/ro", LOGIN],
  ["an observed login", "observe", "/oauth/ro", LOGIN],
  ["a current grant", "rewrite", "/oauth/token", { grant_type: "refresh_token" }],
]) {
  test(`${name} is not sent if its caller left while it waited for a connection`, async (t) => {
    const upstream = await startUpstream(t, undefined, { tls: localhost });
    const relay = await startRelay(t, upstream);
    const release = relay.hold();
    const limits = { ...PATIENT.limits, pool_warm_for: "0s" };
    const proxy = await startProxy(t, relay, { ...PATIENT, limits, legacy: { mode } });
    for (const [before, leave] of ["destroy", "resetAndDestroy"].entries()) {
      const caller = await connect(proxy.port);
      caller.write(post(path, fields));
      await eventually(() => assert.equal(relay.sockets.length, before + 1));
      await sleep(GIVING_UP_MS);
      caller.socket[leave]();
      await caller.closed;
    }
    const retry = proxy.send(path, { json: fields });
    release();
    assert.equal((await retry).status, 200);
    await proxy.expectMetric("connections", {}, 0);
    assert.equal(upstream.calls.length, 1);
    await proxy.expectMetric("upstream_faults_total", {}, 0);
    if (path === "/oauth/ro")
      await proxy.expectMetric("legacy_requests_total", { outcome: "client_gone" }, 2);
  });
}

test("a login is not sent if its caller left while it waited in the throttle", async (t) => {
  const upstream = await startUpstream(t, answerWhen(Infinity));
  const throttle = { applies_to: "all", failures_per_address: "1/h" };
  const proxy = await startProxy(t, upstream, { ...PATIENT, throttle });
  let first;
  upstream.script = (_, response) => (first = response);
  const served = proxy.login();
  await eventually(() => assert.ok(first));
  const caller = await connect(proxy.port);
  caller.write(post("/oauth/ro", LOGIN));
  await proxy.expectMetric("connections", {}, 2);
  await sleep(GIVING_UP_MS);
  caller.socket.destroy();
  await caller.closed;
  first.end(TOKENS);
  assert.equal((await served).status, 200);
  await proxy.expectMetric("legacy_requests_total", { outcome: "client_gone" }, 1);
  assert.equal(upstream.calls.length, 1);
});

test("a caller that only stops sending is served, and a logout need not be waited for", async (t) => {
  const upstream = await startUpstream(t, undefined, { tls: localhost });
  const relay = await startRelay(t, upstream);
  const release = relay.hold();
  const proxy = await startProxy(t, relay, PATIENT);
  const listening = await connect(proxy.port, { allowHalfOpen: true });
  listening.socket.end(post("/oauth/ro", LOGIN));
  const gone = await connect(proxy.port);
  gone.socket.write(post("/oauth/revoke", { token: "t" }), () => gone.socket.destroy());
  await gone.closed;
  release();
  assert.match(await listening.closed, /^HTTP\/1\.1 200 OK\r\n[^]*"access"/);
  await eventually(() =>
    assert.deepEqual(upstream.calls.map(({ url }) => url).sort(), [
      "/oauth/revoke",
      "/oauth/token",
    ]),
  );
});

test("200 logins at once share the 100 tunnels that Tinyproxy allows", async (t) => {
  const upstream = await startUpstream(t, answerWhen(90), { tls: localhost });
  const { url } = await startTinyproxy(t, upstream.port, undefined, 100);
  const proxy = await startProxy(t, upstream, {
    ...ONE_WORKER,
    ...PATIENT,
    upstream: { ...PATIENT.upstream, proxy: url },
  });
  assert.deepEqual(await statusesOf(200, () => proxy.login()), all200(200));
  assert.equal(upstream.calls.length, 200);
});

test("logins whose own connections are refused take the one that is in use", async (t) => {
  const upstream = await startUpstream(t, (_, response) => {
    upstream.server.close();
    setTimeout(() => response.end(TOKENS), 100);
  });
  // Node.js would end a connection that outlasts its listener.
  upstream.server.closeIdleConnections = () => {};
  const proxy = await startProxy(t, upstream, { ...ONE_WORKER, ...PATIENT });
  const first = proxy.login();
  await eventually(() => assert.equal(upstream.calls.length, 1));
  assert.deepEqual(await statusesOf(5, () => proxy.login()), all200(5));
  assert.equal((await first).status, 200);
});

test("after a failover, one dead connection stands for all that lay idle", async (t) => {
  const upstream = await startUpstream(t, answerWhen(40));
  const relay = await startRelay(t, upstream);
  const limits = { pool_idle_timeout: "5m" };
  const proxy = await startProxy(t, relay, { ...PATIENT, limits, server: { workers: 4 } });
  assert.deepEqual(await statusesOf(40, () => proxy.login()), all200(40));
  relay.failOver();
  const statuses = [];
  for (let i = 0; i < 50; i++) statuses.push((await proxy.login()).status);
  assert.deepEqual(statuses, [502, ...all200(49)]);
});

test("a reload with another tenant closes the former pool", async (t) => {
  const [former, next] = [
    await startUpstream(t, answerWhen(450)),
    await startUpstream(t, answerWhen(450)),
  ];
  const config = { ...PATIENT, limits: { ...PATIENT.limits, pool_idle_timeout: "5m" } };
  const launcher = ["prlimit", "--nofile=1024:1024"];
  const proxy = await startProxy(t, former, config, { program: plainBinary, launcher });
  assert.deepEqual(await statusesOf(450, () => proxy.login()), all200(450));
  await proxy.reconfigure({ ...config, upstream: { ...config.upstream, url: next.url } });
  await eventually(() => assert.ok(former.calls.every(({ socket }) => socket.destroyed)));
  assert.deepEqual(await statusesOf(450, () => proxy.login()), all200(450));
});

test("connections that idle in one pool give their descriptors to a login that needs one", async (t) => {
  const [upstream, canonical] = [
    await startUpstream(t, answerWhen(30)),
    await startUpstream(t, answerWhen(30)),
  ];
  const proxy = await startProxy(
    t,
    upstream,
    {
      limits: { ...PATIENT.limits, pool_idle_timeout: "5m" },
      legacy: { mode: "observe" },
      upstream: {
        ...PATIENT.upstream,
        custom_domain: { api_key_file: "key", tenant_url: canonical.url },
      },
    },
    {
      files: { key: "custom-domain-key" },
      program: plainBinary,
      launcher: ["prlimit", "--nofile=128:128"],
    },
  );
  assert.deepEqual(await statusesOf(30, () => proxy.send("/authorize")), all200(30));
  await proxy.expectMetric("connections", {}, 0);
  const refresh = () => proxy.send("/delegation", { json: { client_id: "a", refresh_token: "r" } });
  assert.deepEqual(await statusesOf(30, refresh), all200(30));
  assert.equal(canonical.calls.length, 30);
});

test("workers that would leave no descriptor for a login do not start", async () => {
  const file = configFile({ url: "http://127.0.0.1:1" }, { server: { workers: 128 } });
  const refused = await run("prlimit", ["--nofile=1024:1024", binary, "--config", file]);
  assert.deepEqual([refused.status, refused.stdout], [1, ""]);
  assert.match(refused.stderr, /limit is 1024, and 128 workers need at least \d+.*server\.workers/);
});

test("a login and a health check are answered in the midst of 2,000 pipelined scrapes", async (t) => {
  const ids = Array.from({ length: 200 }, (_, i) => `app-${i}`);
  const clients = Object.fromEntries(ids.map((id) => [id, {}]));
  const proxy = await startProxy(t, await startUpstream(t), { clients });
  for (const client_id of ids) await proxy.login({ client_id });
  const scraper = await connect(Number(new URL(proxy.admin).port));
  scraper.write(
    "HEAD /metrics HTTP/1.1\r\nHost: a\r\n\r\nGET /status HTTP/1.1\r\nHost: a\r\n\r\n".repeat(1000),
  );
  await scraper.until(/^HTTP/);
  assert.equal((await proxy.login()).status, 200);
  assert.equal((await send(proxy.admin, "/readyz")).status, 200);
  assert.ok(statusesIn(scraper.text).length < 1000);
  scraper.socket.destroy();
});

test("a recipient's allowance is spent only by messages that may have been sent", async (t) => {
  const upstream = await startUpstream(t, ({ body, socket }, response) => {
    const { connection } = JSON.parse(body);
    if (connection === "silent") return socket.destroy();
    return response.writeHead(connection === "email" ? 200 : 400).end("{}");
  });
  const throttle = { applies_to: "all", starts_per_address: "100/h", starts_per_recipient: "3/h" };
  const proxy = await startProxy(t, upstream, { throttle });
  const statuses = [];
  for (const connection of [...Array(6).fill("made-up"), "email", "silent", "email", "email"]) {
    const json = { client_id: "mobile-app", connection, email: "ines@example.com" };
    statuses.push((await proxy.send("/passwordless/start", { json })).status);
    // It is settled just after the reply is sent.
    await proxy.expectMetric("connections", {}, 0);
  }
  assert.deepEqual(statuses, [...Array(6).fill(400), 200, 502, 200, 429]);
});

test("codes that go to a phone do not use up the allowance of a mailbox in the same request", async (t) => {
  const upstream = await startUpstream(t, ({ body }, response) => {
    const { connection, email, phone_number } = JSON.parse(body);
    response.end(JSON.stringify(connection === "email" ? { email } : { phone_number }));
  });
  const throttle = { applies_to: "all", starts_per_address: "100/h", starts_per_recipient: "2/h" };
  const proxy = await startProxy(t, upstream, { throttle });
  const statuses = [];
  for (const [connection, phone_number] of [
    ...Array(3).fill(["sms", "+15550100"]),
    ...Array(3).fill(["texts", "+15550101"]),
    ...Array(3).fill(["email", undefined]),
  ]) {
    const json = { client_id: "mobile-app", connection, phone_number, email: "ines@example.com" };
    statuses.push((await proxy.send("/passwordless/start", { json })).status);
    await proxy.expectMetric("connections", {}, 0);
  }
  assert.deepEqual(statuses, Array(3).fill([200, 200, 429]).flat());
});
