import assert from "node:assert/strict";
import { once } from "node:events";
import fs from "node:fs";
import http from "node:http";
import net from "node:net";
import path from "node:path";
import test from "node:test";
import { certificateFor, localhost, newAuthority } from "../support/certificates.mjs";
import { connect, send, startUpstream, TOKENS } from "../support/http.mjs";
import { directoryWith, eventually, freePort, plainBinary, sleep } from "../support/process.mjs";
import { assertError, LOGIN, startProxy } from "../support/proxy.mjs";
import { startRelay } from "../support/relay.mjs";

const ONE_WORKER = { server: { workers: 1 } };
const unavailable = (reply, status, cause) =>
  assertError(reply, status, "temporarily_unavailable", cause);

for (const tls of [undefined, localhost]) {
  test(`connections are reused, and one that the tenant closed is not (${tls ? "TLS" : "plain"})`, async (t) => {
    const upstream = await startUpstream(t, undefined, { tls });
    const proxy = await startProxy(t, upstream, ONE_WORKER);
    for (let i = 0; i < 5; i++) assert.equal((await proxy.login()).status, 200);
    assert.equal(upstream.connections, 1);
    for (const close of [
      (socket) => socket.end(),
      (socket) => socket.destroy(),
      (socket) => socket.write("HTTP/1.1 408 Bye\r\n\r\n"),
    ]) {
      close(upstream.calls.at(-1).socket);
      await sleep(100);
      assert.equal((await proxy.login()).status, 200);
    }
    assert.deepEqual([upstream.calls.length, upstream.connections], [8, 4]);
  });
}

test("an idle pooled connection is closed", async (t) => {
  const upstream = await startUpstream(t);
  const proxy = await startProxy(t, upstream, {
    limits: { pool_idle_timeout: "200ms", pool_warm_for: "0s" },
  });
  await proxy.login();
  await eventually(() => assert.ok(upstream.calls[0].socket.destroyed));
  await proxy.expectMetric("upstream_connections", {}, 0);
});

test("only an idempotent request without a body is ever sent again", async (t) => {
  let dropNext = false;
  const upstream = await startUpstream(t, ({ socket }, response) => {
    if (dropNext) socket.destroy();
    else response.end(TOKENS);
    dropNext = false;
  });
  const proxy = await startProxy(t, upstream, ONE_WORKER);
  const cases = [
    ["/oauth/ro", { json: LOGIN }, 502, 1],
    ["/oauth/token", { form: { grant_type: "x" } }, 502, 1],
    ["/oauth/ro?password=123456&callback=f", {}, 502, 1],
    ["/logout", { method: "POST" }, 502, 1],
    ["/api/v2/x", { method: "PUT", body: "x" }, 502, 1],
    ["/passwordless/verify_redirect?verification_code=1", {}, 502, 1],
    ["/login/callback?code=1", {}, 502, 1],
    ["/u/email-verification?ticket=1", {}, 502, 1],
    ["/authorize?client_id=a&login_ticket=1", {}, 502, 1],
    ["/authorize?client_id=a&response_type=code", {}, 200, 2],
    ["/api/v2/users?page=2", {}, 200, 2],
    ["/userinfo", {}, 200, 2],
  ];
  for (const [target, options, status, arrivals] of cases) {
    await proxy.send("/warm-the-pool");
    const before = upstream.calls.length;
    dropNext = true;
    assert.deepEqual(
      [(await proxy.send(target, options)).status, upstream.calls.length - before],
      [status, arrivals],
      target,
    );
  }
});

test("a tenant that is down or slow gets a clear error, and leaves the proxy ready", async (t) => {
  const port = await freePort();
  const proxy = await startProxy(
    t,
    { url: `http://127.0.0.1:${port}` },
    { upstream: { timeout: "400ms" } },
  );
  unavailable(await proxy.login(), 502, /unreachable/);
  await proxy.logged(({ level, detail }) => level === "error" && detail === "Connection refused");
  assert.equal((await send(proxy.admin, "/readyz")).status, 200);

  const upstream = await startUpstream(
    t,
    (_, response) => {
      const trickle = setInterval(() => response.write(" "), 50);
      response.on("close", () => clearInterval(trickle));
    },
    { port },
  );
  unavailable(await proxy.login(), 504, /did not answer in time/);
  upstream.script = () => {};
  unavailable(await proxy.send("/authorize"), 504, /did not answer in time/);
  assert.equal(upstream.calls.length, 2);
  await proxy.expectMetric("upstream_faults_total", { reason: "timeout" }, 2);
});

test("a streamed reply may outlast the timeout while it is not silent", async (t) => {
  const upstream = await startUpstream(t, async (_, response) => {
    for (let i = 0; i < 15; i++, await sleep(100)) response.write("x");
    response.end();
  });
  const proxy = await startProxy(t, upstream, { upstream: { timeout: "1s" } });
  assert.equal((await proxy.send("/export")).text, "x".repeat(15));
});

const MIB = 1 << 20;

/** Reads at 300 KB a second for `slowMs`, and then at full speed. Gives the number of bytes. */
async function readSlowly(stream, slowMs) {
  let size = 0;
  const until = Date.now() + slowMs;
  for await (const bytes of stream) {
    size += bytes.length;
    if (Date.now() < until) await sleep(bytes.length / 300);
  }
  return size;
}

test("no timeout cuts off a slow reader on either side, and one that stops is cut off", async (t) => {
  const big = Buffer.alloc(12 * MIB);
  let cutOff = false;
  const script = async (request, response) => {
    if (request.url === "/unread") request.socket.on("close", () => (cutOff = true));
    if (request.method === "GET") response.end(big);
    else response.end(`${await readSlowly(request, 4000)}`);
  };
  const upstream = await startUpstream(t, script, { streaming: true });
  const proxy = await startProxy(t, upstream, { upstream: { timeout: "2s" } });
  const stopped = await connect(proxy.port);
  stopped.socket.pause().write("GET /unread HTTP/1.1\r\nHost: a\r\n\r\n");
  const [download] = await once(http.get(`${proxy.url}/export`, { agent: false }), "response");
  const [size, upload] = await Promise.all([
    readSlowly(download, 4000),
    proxy.send("/import", { body: big }),
  ]);
  assert.deepEqual([size, upload.text], [big.length, `${big.length}`]);
  await eventually(() => assert.ok(cutOff));
  stopped.socket.destroy();
});

test("a TLS record that takes longer than the timeout to arrive is no silence", async (t) => {
  const upstream = await startUpstream(
    t,
    (_, response) =>
      response.write("a", () => setTimeout(() => response.end("b".repeat(16000)), 50)),
    { tls: localhost },
  );
  const relay = await startRelay(t, upstream, async (socket, bytes) => {
    const step = bytes.length > 10000 ? 500 : bytes.length;
    for (let at = 0; at < bytes.length; at += step) {
      socket.write(bytes.subarray(at, at + step));
      if (step === 500) await sleep(100);
    }
  });
  const proxy = await startProxy(t, relay, { upstream: { timeout: "2s" } });
  assert.equal((await proxy.send("/export")).text.length, 16001);
});

test("a handshake that never ends is cut off by the connect timeout", async (t) => {
  const silent = net.createServer((socket) => socket.resume()).listen(0, "127.0.0.1");
  await once(silent, "listening");
  t.after(() => silent.close());
  const proxy = await startProxy(
    t,
    { url: `https://127.0.0.1:${silent.address().port}` },
    { limits: { connect_timeout: "200ms" } },
  );
  unavailable(await proxy.login(), 502, /unreachable/);
});

test("the tenant's certificate and name are verified before anything is sent", async (t) => {
  const cases = [
    [certificateFor("DNS:other.example.com"), "localhost", /hostname mismatch/],
    [certificateFor("DNS:localhost"), "127.0.0.1", /IP address mismatch/],
    [
      certificateFor("DNS:localhost", newAuthority()),
      "localhost",
      /unable to get local issuer|signature failure/,
    ],
  ];
  for (const [tls, host, cause] of cases) {
    const upstream = await startUpstream(t, undefined, { tls });
    const proxy = await startProxy(t, { url: `https://${host}:${upstream.port}` });
    unavailable(await proxy.login(), 502, /certificate/);
    await proxy.logged(({ detail }) => cause.test(detail));
    assert.equal(upstream.calls.length, 0);
  }
});

test("a new connection resumes the TLS session, but never past a change of server or CA", async (t) => {
  for (const maxVersion of ["TLSv1.2", "TLSv1.3"]) {
    const resumed = [];
    const answer = ({ socket }, response) => {
      resumed.push(socket.isSessionReused());
      response.end(TOKENS);
    };
    const upstream = await startUpstream(t, answer, { tls: { ...localhost, maxVersion } });
    const config = { ...ONE_WORKER, limits: { pool_idle_timeout: "50ms", pool_warm_for: "0s" } };
    const proxy = await startProxy(t, upstream, config);
    const loginAfterIdling = async () => {
      await proxy.expectMetric("upstream_connections", {}, 0);
      return proxy.login();
    };
    for (let i = 0; i < 3; i++) assert.equal((await loginAfterIdling()).status, 200);
    assert.deepEqual(resumed, [false, true, true]);

    const ticketKeys = upstream.server.getTicketKeys();
    upstream.server.setSecureContext({ ...certificateFor("DNS:other.example.com"), maxVersion });
    unavailable(await loginAfterIdling(), 502, /certificate/);
    upstream.server.setSecureContext({ ...localhost, maxVersion, ticketKeys });
    assert.deepEqual([(await loginAfterIdling()).status, resumed.at(-1)], [200, true]);

    await proxy.reconfigure({ ...config, upstream: { ca_file: newAuthority().certFile } });
    unavailable(await loginAfterIdling(), 502, /certificate/);
    assert.equal(upstream.calls.length, 4);
  }
});

/** Passes the first `passed` connections on to the upstream, and leaves the rest hanging. */
async function startChoke(t, upstream, passed) {
  const sockets = [];
  const server = net.createServer((socket) => {
    socket.on("error", () => {});
    if (sockets.push(socket) > passed) return;
    const onward = net.connect(upstream.port, "127.0.0.1").on("error", () => {});
    socket.pipe(onward).pipe(socket);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  t.after(() => sockets.forEach((socket) => socket.destroy()));
  t.after(() => server.close());
  return { sockets, url: `https://127.0.0.1:${server.address().port}` };
}

test("a burst opens 64 connections at a time, and is served on those that come free", async (t) => {
  const answer = async ({ params }, response) => {
    await eventually(() => assert.ok(choke.sockets.length >= 66));
    response.end(JSON.stringify({ access_token: params.otp }));
  };
  const upstream = await startUpstream(t, answer, { tls: localhost });
  const choke = await startChoke(t, upstream, 2);
  const proxy = await startProxy(t, choke, { ...ONE_WORKER, limits: { connect_timeout: "15s" } });
  const logins = Array.from({ length: 200 }, (_, i) => proxy.login({ password: `${i}` }));
  const replies = await Promise.all(logins);
  assert.equal(replies.filter(({ json }, i) => json.access_token === `${i}`).length, 200);
  assert.deepEqual([choke.sockets.length, upstream.calls.length], [66, 200]);
});

test("waiting for a turn to connect ends at the connect timeout, and gives the turns back", async (t) => {
  const choke = await startChoke(t, null, 0);
  const proxy = await startProxy(t, choke, { ...ONE_WORKER, limits: { connect_timeout: "500ms" } });
  for (let round = 0; round < 2; round++) {
    const before = choke.sockets.length;
    const replies = await Promise.all(Array.from({ length: 150 }, () => proxy.login()));
    for (const reply of replies) unavailable(reply, 502, /./);
    await eventually(() => assert.ok(choke.sockets.length >= before + 64));
  }
  await proxy.expectMetric("upstream_faults_total", { reason: "connect" }, 300);
});

test("a broken reply is never taken for a whole one", async (t) => {
  const upstream = await startUpstream(t);
  const proxy = await startProxy(t, upstream, ONE_WORKER);
  const ok = "HTTP/1.1 200 OK\r\n";
  const cases = [
    [`${ok}Content-Length: 99\r\n\r\n${TOKENS}`, /closed the connection/],
    [`${ok}Transfer-Encoding: chunked\r\n\r\n5\r\nhello\r\n`, /closed the connection/],
    [`${ok}\r\n${TOKENS.slice(0, -1)}`, /status 200/],
    [`${ok}Content-Length: 6\r\n\r\n<html>`, /status 200/],
    [`${ok}Content-Length: 2\r\nTransfer-Encoding: chunked\r\n\r\n{}`, /not valid HTTP/],
    [`${ok}Content-Length: 99999999999\r\n\r\n`, /too large/],
    [`${ok}\r\n${"x".repeat(2e6)}`, /too large/],
    ["HTTP/1.1 101 Switching Protocols\r\n\r\n", /not valid HTTP/],
    ["HTTP/1.1 100 Continue\r\n\r\n".repeat(100), /not valid HTTP/],
    ["SSH-2.0\r\n\r\n", /not valid HTTP/],
  ];
  for (const [bytes, cause] of cases) {
    upstream.script = ({ socket }) => socket.end(bytes);
    unavailable(await proxy.login(), 502, cause);
  }
  for (const [bytes] of cases.slice(0, 2)) {
    upstream.script = ({ socket }) => socket.end(bytes);
    await assert.rejects(proxy.send("/streamed"), /aborted|ECONNRESET/);
  }
});

test("bytes after a reply never reach the next caller", async (t) => {
  const reply = (body) => `HTTP/1.1 200 OK\r\nContent-Length: ${body.length}\r\n\r\n${body}`;
  const upstream = await startUpstream(t, ({ socket, url }) =>
    socket.write(reply(url) + reply("stray")),
  );
  const proxy = await startProxy(t, upstream, ONE_WORKER);
  for (const target of ["/first", "/second"]) assert.equal((await proxy.send(target)).text, target);
});

for (const tls of [undefined, localhost]) {
  test(`a reply on a connection that has idled past the timeout reaches nobody (${tls ? "TLS" : "plain"})`, async (t) => {
    const upstream = await startUpstream(t, undefined, { tls });
    const proxy = await startProxy(t, upstream, {
      ...ONE_WORKER,
      upstream: { timeout: "2s" },
      limits: { pool_idle_timeout: "1m", pool_warm_for: "0s" },
    });
    await proxy.login();
    await sleep(2200);
    const stray = JSON.stringify({ access_token: "stray", token_type: "Bearer" });
    const surplus = `HTTP/1.1 200 OK\r\nContent-Length: ${stray.length}\r\n\r\n${stray}`;
    await new Promise((resolve) => upstream.calls[0].socket.write(surplus, resolve));
    assert.equal((await proxy.login()).json.access_token, "access");
  });
}

test("a connection with a part of a TLS record on it is not used again", async (t) => {
  const upstream = await startUpstream(t, undefined, { tls: localhost });
  const relay = await startRelay(t, upstream);
  const proxy = await startProxy(t, relay, { ...ONE_WORKER, limits: { pool_warm_for: "0s" } });
  const record = Buffer.from([23, 3, 3, 0, 99, 1, 2]);
  await proxy.login();
  for (const size of [1, 5, 7]) {
    await new Promise((resolve) => relay.sockets.at(-1).write(record.subarray(0, size), resolve));
    assert.equal((await proxy.login()).status, 200);
  }
  assert.deepEqual([upstream.calls.length, upstream.connections], [4, 4]);
});

test("a caller that leaves is client_gone; one that only stops sending is not", async (t) => {
  const upstream = await startUpstream(t, (_, response) =>
    setTimeout(() => response.end(TOKENS), 200),
  );
  const proxy = await startProxy(t, upstream);
  const body = JSON.stringify(LOGIN);
  for (const leave of ["destroy", "resetAndDestroy", "end"]) {
    const connection = await connect(proxy.port, { allowHalfOpen: true });
    const before = upstream.calls.length;
    const request = `POST /oauth/ro HTTP/1.1\r\nHost: a\r\nContent-Length: ${body.length}\r\n\r\n${body}`;
    connection.socket[leave === "end" ? "end" : "write"](request);
    await eventually(() => assert.equal(upstream.calls.length, before + 1));
    connection.socket[leave]();
  }
  await proxy.expectMetric("legacy_requests_total", { outcome: "client_gone" }, 2);
  await proxy.expectMetric("legacy_requests_total", { outcome: "success" }, 1);
});

test("the tenant's name is resolved again as it ages", async (t) => {
  const answerAs = (name) => (_, response) => response.end(name);
  const first = await startUpstream(t, answerAs("first"), {
    host: "127.0.0.2",
    port: await freePort(),
  });
  await startUpstream(t, answerAs("second"), { host: "127.0.0.3", port: first.port });
  // nss_wrapper gives the proxy a hosts file of its own. It cannot be loaded beside a sanitizer.
  const hosts = path.join(
    directoryWith({ hosts: "127.0.0.4 tenant.test\n127.0.0.2 tenant.test\n" }),
    "hosts",
  );
  const proxy = await startProxy(
    t,
    { url: `http://tenant.test:${first.port}` },
    { ...ONE_WORKER, upstream: { allow_http: true }, limits: { dns_max_age: "100ms" } },
    { program: plainBinary, env: { LD_PRELOAD: "libnss_wrapper.so", NSS_WRAPPER_HOSTS: hosts } },
  );
  assert.equal((await proxy.send("/")).text, "first");
  fs.writeFileSync(`${hosts}.new`, "127.0.0.3 tenant.test\n");
  fs.utimesSync(`${hosts}.new`, new Date(), new Date(Date.now() + 5000));
  fs.renameSync(`${hosts}.new`, hosts);
  await eventually(async () => assert.equal((await proxy.send("/")).text, "second"));
});
