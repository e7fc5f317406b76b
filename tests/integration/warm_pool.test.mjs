// After a request, every worker keeps a connection to the tenant ready for the login to come.
import assert from "node:assert/strict";
import test from "node:test";
import { localhost } from "../support/certificates.mjs";
import { send, startUpstream, TOKENS } from "../support/http.mjs";
import { eventually } from "../support/process.mjs";
import { startProxy } from "../support/proxy.mjs";

const askForCode = (proxy) =>
  proxy.send("/passwordless/start", { json: { email: "a@example.com" } });

test("nothing is opened on an idle proxy; after a request each worker has a connection", async (t) => {
  const upstream = await startUpstream(t, undefined, { tls: localhost });
  const proxy = await startProxy(t, upstream, {
    server: { workers: 4, health_path: "/up" },
    limits: { pool_idle_timeout: "1m" },
  });
  await proxy.send("/up");
  await send(proxy.admin, "/readyz");
  await proxy.expectMetric("connections", {}, 0);
  assert.equal(upstream.connections, 0);

  await askForCode(proxy);
  await eventually(async () =>
    assert.ok((await proxy.metric("upstream_connections_opened_total")) >= 4),
  );
  const opened = upstream.connections;
  for (let i = 0; i < 4; i++) assert.equal((await proxy.login()).status, 200);
  assert.deepEqual([upstream.connections, upstream.calls.length], [opened, 5]);
});

test("the warmth ends with pool_warm_for, and has cost no request", async (t) => {
  const upstream = await startUpstream(t, undefined, { tls: localhost });
  const proxy = await startProxy(t, upstream, {
    limits: { pool_idle_timeout: "500ms", pool_warm_for: "1s" },
  });
  await askForCode(proxy);
  await proxy.expectMetric("upstream_connections", {}, 0);
  assert.equal(upstream.calls.length, 1);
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
