// After a request, every worker keeps a connection to the tenant ready for the login to come.
import assert from "node:assert/strict";
import test from "node:test";
import { localhost } from "../support/certificates.mjs";
import { send, startTcpServer, startUpstream, TOKENS } from "../support/http.mjs";
import { eventually, sleep } from "../support/process.mjs";
import { startProxy } from "../support/proxy.mjs";

const askForCode = (proxy) =>
  proxy.send("/passwordless/start", { json: { email: "a@example.com" } });

function socketsOf(upstream, event = "connection") {
  const sockets = [];
  upstream.server.on(event, (socket) => sockets.push(socket));
  return sockets;
}

test("nothing is opened on an idle proxy; after a request each worker has a connection", async (t) => {
  const upstream = await startUpstream(t, undefined, { tls: localhost });
  const proxy = await startProxy(t, upstream, {
    server: { workers: 4, health_path: "/up" },
    limits: { pool_idle_timeout: "1m" },
  });
  await proxy.send("/up");
  await send(proxy.admin, "/readyz");
  await sleep(500);
  assert.equal(upstream.connections, 0);

  await askForCode(proxy);
  await eventually(async () =>
    assert.ok((await proxy.metric("upstream_connections_opened_total")) >= 4),
  );
  const opened = upstream.connections;
  for (let i = 0; i < 4; i++) assert.equal((await proxy.login()).status, 200);
  assert.deepEqual([upstream.connections, upstream.calls.length], [opened, 5]);
});

test("it is renewed before the old one closes, with no request, until pool_warm_for ends", async (t) => {
  const upstream = await startUpstream(t, undefined, { tls: localhost });
  const sockets = socketsOf(upstream, "secureConnection");
  let overlaps = 0;
  upstream.server.on("connection", () => (overlaps += sockets.some((socket) => !socket.destroyed)));
  const proxy = await startProxy(t, upstream, {
    server: { workers: 1 },
    limits: { pool_idle_timeout: "1s", pool_warm_for: "4s" },
  });
  await askForCode(proxy);
  await sleep(4500);
  await proxy.expectMetric("upstream_connections", {}, 0);
  const opened = upstream.connections;
  assert.ok(opened >= 3 && opened <= 10 && overlaps > 0, `${opened} opened, ${overlaps} overlaps`);
  await sleep(1000);
  assert.deepEqual([upstream.connections, upstream.calls.length], [opened, 1]);
});

test("a tenant that closes idle connections early is learnt from", async (t) => {
  const upstream = await startUpstream(t);
  upstream.server.on("connection", (socket) => setTimeout(() => socket.destroy(), 2000).unref());
  const sockets = socketsOf(upstream);
  let overlapped = false;
  upstream.server.on(
    "connection",
    () => (overlapped ||= sockets.filter((socket) => !socket.destroyed).length > 1),
  );
  const proxy = await startProxy(t, upstream, {
    server: { workers: 1 },
    limits: { pool_idle_timeout: "1m" },
  });
  await askForCode(proxy);
  await eventually(() => assert.ok(overlapped));
  assert.equal(upstream.calls.length, 1);
});

test("a tenant that is down, or hangs up at once, is tried ever more rarely", async (t) => {
  const attempts = async (scheme) => {
    const tenant = await startTcpServer(t, (socket) => socket.destroy());
    const proxy = await startProxy(
      t,
      { url: `${scheme}://127.0.0.1:${tenant.port}` },
      { server: { workers: 1 } },
    );
    assert.equal((await askForCode(proxy)).status, 502);
    const began = Date.now();
    await eventually(() => assert.ok(tenant.sockets.length >= 4));
    // One for the request, one at once, and then after pauses of one and two seconds.
    assert.ok(Date.now() - began > 2000);
    await proxy.expectMetric("upstream_faults_total", {}, 1);
  };
  await Promise.all([attempts("https"), attempts("http")]);
});

test("a grant that a warm connection drops is not sent again, but a plain GET is", async (t) => {
  let dropNext = false;
  const upstream = await startUpstream(t, ({ socket }, response) => {
    if (dropNext) socket.destroy();
    else response.setHeader("connection", "close").end(TOKENS);
    dropNext = false;
  });
  const proxy = await startProxy(t, upstream, { server: { workers: 1 } });
  await askForCode(proxy);
  for (const [call, status, arrivals] of [
    [() => proxy.login(), 502, 1],
    [() => proxy.send("/userinfo"), 200, 2],
  ]) {
    await proxy.expectMetric("upstream_connections", { state: "idle" }, 1);
    const before = upstream.calls.length;
    dropNext = true;
    assert.deepEqual([(await call()).status, upstream.calls.length - before], [status, arrivals]);
  }
});

test("a reload that lowers pool_idle_timeout, or ends the warmth, applies at once", async (t) => {
  const upstream = await startUpstream(t);
  const proxy = await startProxy(t, upstream, { limits: { pool_idle_timeout: "1h" } });
  await proxy.login();
  await proxy.expectMetric("upstream_connections", {}, 2);
  await proxy.reconfigure({ limits: { pool_idle_timeout: "50ms", pool_warm_for: "0s" } });
  await proxy.expectMetric("upstream_connections", {}, 0);
  await proxy.login();
  assert.notEqual(upstream.calls[1].socket, upstream.calls[0].socket);
});

test("what one close taught is forgotten when a connection outlives it", async (t) => {
  const upstream = await startUpstream(t);
  const sockets = socketsOf(upstream);
  const proxy = await startProxy(t, upstream, {
    server: { workers: 1 },
    limits: { pool_idle_timeout: "1m" },
  });
  await askForCode(proxy);
  await sleep(1000);
  for (const socket of sockets) socket.destroy();
  await eventually(() => assert.ok(upstream.connections >= 3));
  // While the guess holds, a connection is opened about every second.
  await eventually(async () => {
    const opened = upstream.connections;
    await sleep(3000);
    assert.equal(upstream.connections, opened);
  });
  assert.ok(upstream.connections <= 7, `${upstream.connections} opened`);
});
