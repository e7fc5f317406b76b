import assert from "node:assert/strict";
import { once } from "node:events";
import http from "node:http";
import net from "node:net";
import { text } from "node:stream/consumers";
import test from "node:test";
import tls from "node:tls";
import { authority, localhost } from "../support/certificates.mjs";
import { startHaproxy } from "../support/haproxy.mjs";
import { startRelay } from "../support/relay.mjs";
import { GIVING_UP_MS, send, startUpstream, valuesOf } from "../support/http.mjs";
import { eventually, freePort, sleep } from "../support/process.mjs";
import { LOGIN, startProxy, startStack, TLS } from "../support/proxy.mjs";

const USER = "127.0.0.77";
const frontDoors = {
  "send-proxy-v2": {
    proxy_protocol: true,
    lines: ["mode tcp"],
    options: "send-proxy-v2 proxy-v2-options crc32c,unique-id check inter 100ms",
  },
  "send-proxy": { proxy_protocol: true, lines: ["mode tcp"], options: "send-proxy" },
  "X-Forwarded-For": {
    proxy_protocol: false,
    lines: ["mode http", "option forwardfor"],
    options: "",
  },
};

for (const [name, { proxy_protocol, lines, options }] of Object.entries(frontDoors)) {
  test(`behind HAProxy with ${name}, the tenant sees the end user's address`, async (t) => {
    const { tenant, proxy } = await startStack(t, {
      server: { proxy_protocol },
      callers: { trusted_proxies: ["127.0.0.1"] },
    });
    const front = await startHaproxy(t, [
      ...lines,
      `server bridge 127.0.0.1:${proxy.port} ${options}`,
    ]);
    const json = { ...LOGIN, password: tenant.sendCode("email", LOGIN.username) };
    const headers = { "x-forwarded-for": "6.6.6.6", "auth0-forwarded-for": "6.6.6.6" };
    assert.equal((await send(front, "/oauth/ro", { json, headers, from: USER })).status, 200);
    assert.deepEqual(valuesOf(tenant.calls[0], "auth0-forwarded-for"), [USER]);
    await proxy.expectMetric("refusals_total", {}, 0);
  });
}

for (const [name, lines, secure] of [
  ["in TCP mode", ["mode tcp"], false],
  ["in TCP mode, with TLS", ["mode tcp"], true],
  ["in HTTP mode, with abortonclose", ["mode http", "option abortonclose"], false],
]) {
  test(`behind HAProxy ${name}, a caller who leaves keeps their code`, async (t) => {
    const upstream = await startUpstream(t, undefined, { tls: localhost });
    const relay = await startRelay(t, upstream);
    const release = relay.hold();
    const proxy = await startProxy(t, relay, {
      server: secure ? { tls: TLS } : {},
      upstream: { timeout: "60s" },
      limits: { connect_timeout: "30s", pool_warm_for: "0s" },
    });
    const front = await startHaproxy(t, [...lines, `server bridge 127.0.0.1:${proxy.port}`]);
    const call = async (password, how) => {
      const options = { host: "127.0.0.1", port: new URL(front).port, ca: authority.cert };
      const socket = (secure ? tls : net).connect({ ...options, allowHalfOpen: true });
      await once(socket, secure ? "secureConnect" : "connect");
      const body = JSON.stringify({ ...LOGIN, password });
      const before = relay.sockets.length;
      socket[how](
        `POST /oauth/ro HTTP/1.1\r\nHost: a\r\nContent-Length: ${body.length}\r\n\r\n${body}`,
      );
      await eventually(() => assert.ok(relay.sockets.length > before));
      return socket.on("error", () => {});
    };

    // In HTTP mode, abortonclose takes a half-close for a close.
    const listening = lines.includes("mode tcp") && text(await call("half-closed", "end"));
    const [abrupt, polite] = [await call("abrupt", "write"), await call("polite", "write")];
    await sleep(GIVING_UP_MS);
    abrupt.destroy();
    polite.end(() => polite.destroy());
    // For HAProxy to pass the closes on.
    await sleep(GIVING_UP_MS);
    release();

    if (listening) assert.match(await listening, /^HTTP\/1\.1 200 OK\r\n[^]*"access"/);
    await proxy.expectMetric("legacy_requests_total", { outcome: "client_gone" }, 2);
    assert.deepEqual(
      upstream.calls.map(({ params }) => params.otp),
      listening ? ["half-closed"] : [],
    );
  });
}

test("a rolling restart of two replicas fails no login", async (t) => {
  const upstream = await startUpstream(t);
  const places = [];
  for (let i = 0; i < 2; i++) places.push({ port: await freePort(), admin: await freePort() });
  const launch = ({ port, admin }) =>
    startProxy(t, upstream, {
      server: { listen: `127.0.0.1:${port}`, workers: 1, drain_delay: "1500ms" },
      admin: { listen: `127.0.0.1:${admin}` },
      log: { requests: "none" },
    });
  const replicas = [await launch(places[0]), await launch(places[1])];
  const front = await startHaproxy(t, [
    "mode http",
    "retries 0",
    "option httpchk GET /readyz",
    ...places.map(
      ({ port, admin }) =>
        `server r${port} 127.0.0.1:${port} check port ${admin} inter 100ms fall 1 rise 1`,
    ),
  ]);
  const agent = new http.Agent({ keepAlive: true });
  t.after(() => agent.destroy());

  const statuses = [];
  let running = true;
  const callers = Array.from({ length: 8 }, async () => {
    for (; running; await sleep(2))
      statuses.push(
        await send(front, "/oauth/ro", { json: LOGIN, agent }).then(({ status }) => status, String),
      );
  });
  try {
    for (const i of [0, 1]) {
      await replicas[i].stop();
      replicas[i] = await launch(places[i]);
      await sleep(1000);
    }
  } finally {
    running = false;
    await Promise.all(callers);
  }
  assert.deepEqual([...new Set(statuses)], [200]);
  assert.equal(upstream.calls.length, statuses.length);
  for (const replica of replicas) assert.ok((await replica.metric("legacy_requests_total")) > 0);
});

for (const header of ["send-proxy-v2", "send-proxy"]) {
  test(`HAProxy's health checks pass on both ports, with ${header}`, async (t) => {
    const upstream = await startUpstream(t);
    const proxy = await startProxy(t, upstream, {
      server: { proxy_protocol: true, health_path: "/readyz", tls: TLS, drain_delay: "1m" },
      callers: { trusted_proxies: ["127.0.0.1"] },
    });
    const checks = [`port ${new URL(proxy.admin).port}`, "check-ssl verify none"];
    const fronts = [];
    for (const check of checks) {
      fronts.push(
        await startHaproxy(t, [
          "mode http",
          "option httpchk GET /readyz",
          "monitor-uri /up",
          "monitor fail if { nbsrv eq 0 }",
          `server bridge 127.0.0.1:${proxy.port} ${header} check ${check} check-send-proxy inter 100ms fall 1 rise 1`,
          "timeout check 5s",
        ]),
      );
    }
    const expectAll = (status) =>
      eventually(async () => {
        for (const front of fronts) assert.equal((await send(front, "/up")).status, status);
      });
    await sleep(600);
    await expectAll(200);
    await proxy.expectMetric("refusals_total", { reason: "proxy_protocol" }, 0);
    proxy.child.kill("SIGTERM");
    await expectAll(503);
    assert.equal(upstream.connections, 0);
  });
}
