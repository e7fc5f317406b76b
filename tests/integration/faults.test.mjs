// Many things going wrong at once, on loopback, for a bounded number of calls.
import assert from "node:assert/strict";
import http from "node:http";
import test from "node:test";
import { certificateFor, localhost, newAuthority } from "../support/certificates.mjs";
import { connect, inParallel, send, startUpstream } from "../support/http.mjs";
import {
  eventually,
  plainBinary,
  residentBytes,
  runsAll,
  run,
  sleep,
} from "../support/process.mjs";
import { LOGIN, startProxy } from "../support/proxy.mjs";

function loginBytes(id, more = "") {
  const body = JSON.stringify({ ...LOGIN, password: id });
  return `POST /oauth/ro HTTP/1.1\r\nHost: a\r\n${more}Content-Length: ${body.length}\r\n\r\n${body}`;
}

/** Asks the admin listener all the while. The function it gives stops, and checks the answers. */
function watchAdmin(proxy) {
  let watching = true;
  const statuses = new Set();
  const done = (async () => {
    for (; watching; await sleep(25))
      statuses.add(await send(proxy.admin, "/metrics").then(({ status }) => status, String));
  })();
  return async () => {
    watching = false;
    await done;
    assert.deepEqual([...statuses], [200]);
  };
}

// Long enough that only the slow mood runs into it, on a busy machine too.
const TIMEOUT_MS = 3000;
const answer = (id, response) => response.end(JSON.stringify({ access_token: id }));
const tenantMoods = [
  answer,
  answer,
  answer,
  answer,
  answer,
  (id, response) => setTimeout(() => answer(id, response), 30),
  (id, response) => answer(id, response.setHeader("connection", "close")),
  (_, response) => response.req.socket.destroy(),
  (_, response) =>
    response
      .writeHead(200, { "content-length": 999 })
      .write("{", () => response.req.socket.destroy()),
  (id, response) => setTimeout(() => answer(id, response), 1.5 * TIMEOUT_MS).unref(),
  (_, response) => response.writeHead(503).end("<html>"),
];

const CLOSE = "Connection: close\r\n";
// Each makes its calls on a connection of its own, and gives the ids it expects replies to.
const callerMoods = [
  (connection, id) => connection.write(loginBytes(id, CLOSE)) && [id],
  (connection, id) =>
    connection.write(loginBytes(`${id}a`) + loginBytes(`${id}b`) + loginBytes(`${id}c`, CLOSE)) && [
      `${id}a`,
      `${id}b`,
      `${id}c`,
    ],
  async (connection, id) => {
    for (const piece of loginBytes(id, CLOSE).match(/[^]{1,40}/g))
      await sleep(3, connection.write(piece));
    return [id];
  },
  (connection, id) =>
    connection.socket.write(loginBytes(id), () => connection.socket.destroy()) && [],
  (connection, id) =>
    connection.socket.write(loginBytes(id).slice(0, -9), () => connection.socket.destroy()) && [],
];

test("under faults on both sides no grant is sent twice, no reply goes astray, and the counters add up", async (t) => {
  const upstream = await startUpstream(
    t,
    ({ params }, response) =>
      tenantMoods[upstream.calls.length % tenantMoods.length](params.otp, response),
    { tls: localhost },
  );
  const proxy = await startProxy(t, upstream, { upstream: { timeout: `${TIMEOUT_MS}ms` } });
  const certificates = [
    certificateFor(),
    certificateFor("DNS:localhost", newAuthority()),
    localhost,
  ];
  const stopWatching = watchAdmin(proxy);
  t.after(stopWatching);
  let [made, succeeded] = [0, 0];
  async function call(i) {
    if (i > 0 && i <= 1200 && i % 400 === 0)
      upstream.server.setSecureContext(certificates[i / 400 - 1]);
    const connection = await connect(proxy.port);
    const ids = await callerMoods[i % callerMoods.length](connection, `call-${i}`);
    made += Math.max(ids.length, 1);
    const replies = (await connection.closed).split("HTTP/1.1 ").slice(1);
    assert.equal(replies.length, ids.length);
    replies.forEach((reply, n) =>
      assert.match(
        reply,
        new RegExp(
          `^200 [^]*\\{"access_token":"${ids[n]}"\\}$|^50[24] [^]*temporarily_unavailable`,
        ),
      ),
    );
    succeeded += replies.filter((reply) => reply.startsWith("200")).length;
  }
  await inParallel(1500, 40, call);
  // On a starved machine most of those time out, so more follow, fewer at a time.
  for (let i = 1500; succeeded <= 300 && i < 3000; i += 100)
    await inParallel(100, 10, (n) => call(i + n));
  await proxy.expectMetric("legacy_requests_total", {}, made);
  await proxy.expectMetric("connections", {}, 0);
  await stopWatching();
  assert.equal(new Set(upstream.calls.map(({ params }) => params.otp)).size, upstream.calls.length);
  const counted = await proxy.metric("legacy_requests_total", { outcome: "success" });
  assert.ok(succeeded > 300 && counted >= succeeded, `${succeeded} succeeded, ${counted} counted`);
  for (const reason of ["closed", "timeout", "tls"])
    assert.ok((await proxy.metric("upstream_faults_total", { reason })) > 0, reason);
});

// The sanitizers need descriptors of their own, so these two run without them.
test("with few descriptors, a crowd is refused and the admin listener answers throughout", async (t) => {
  const upstream = await startUpstream(t, ({ params }, response) =>
    setTimeout(() => answer(params.otp, response), 200),
  );
  const proxy = await startProxy(
    t,
    upstream,
    {},
    { program: plainBinary, launcher: ["prlimit", "--nofile=128:128"] },
  );
  await proxy.logged(({ message }) => /open-files limit allows only 36/.test(message));
  const stopWatching = watchAdmin(proxy);
  const statuses = new Set();
  await inParallel(600, 200, () =>
    proxy.login().then(
      ({ status }) => statuses.add(status),
      () => {},
    ),
  );
  await stopWatching();
  assert.ok(statuses.has(200) && !statuses.has(502));
  assert.ok((await proxy.metric("refusals_total", { reason: "connection_limit" })) > 0);
});

test("when descriptors run out altogether, callers wait and are served afterwards", async (t) => {
  const proxy = await startProxy(t, await startUpstream(t), {}, { program: plainBinary });
  const limit = (files) => run("prlimit", ["--pid", proxy.child.pid, `--nofile=${files}:`]);
  assert.equal((await limit(3)).status, 0);
  const waiting = proxy.login();
  assert.equal(await Promise.race([waiting, sleep(700, "still waiting")]), "still waiting");
  await limit(1024);
  assert.equal((await waiting).status, 200);
  await proxy.expectMetric("config_last_reload_successful", {}, 1);
});

test("a log that nobody reads costs lines, not logins, memory or the stop", async (t) => {
  const proxy = await startProxy(
    t,
    await startUpstream(t),
    { legacy: { mode: "reject" } },
    { program: plainBinary },
  );
  // The debug build's own code takes most of 25 MB, so there the limit is on growth.
  const most = runsAll ? 25e6 : residentBytes(proxy.child.pid) + 4e6;
  proxy.child.stdout.pause();
  const agent = new http.Agent({ keepAlive: true });
  await inParallel(20000, 16, async () =>
    assert.equal((await proxy.login({}, { agent })).status, 410),
  );
  agent.destroy();
  assert.ok((await proxy.metric("log_dropped_lines_total")) > 0);
  assert.ok(residentBytes(proxy.child.pid) < most);
  proxy.child.kill("SIGTERM");
  await eventually(() => assert.equal(proxy.child.exitCode, 0));
  proxy.child.stdout.resume();
});

test("a log whose reader has gone does not end the proxy", async (t) => {
  const proxy = await startProxy(t, await startUpstream(t));
  proxy.child.stdout.destroy();
  await proxy.login();
  await proxy.expectMetric("log_dropped_lines_total", {}, 1);
});
