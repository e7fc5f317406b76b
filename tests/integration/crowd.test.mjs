// No caller stops the rest: counts, memory, connections and the throttle.
import assert from "node:assert/strict";
import { once } from "node:events";
import net from "node:net";
import test from "node:test";
import { gzipSync } from "node:zlib";
import { localhost } from "../support/certificates.mjs";
import {
  connect,
  FORM,
  GIVING_UP_MS,
  inParallel,
  rawExchange,
  send,
  startUpstream,
  statusesIn,
  TOKENS,
} from "../support/http.mjs";
import { eventually, plainBinary, residentBytes, run, sleep, start } from "../support/process.mjs";
import { assertError, configFile, LOGIN, startProxy, telemetry } from "../support/proxy.mjs";
import { shapes } from "../support/shapes.mjs";

const MIB = 1 << 20;
const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));
const tally = (replies) =>
  replies.reduce((counts, { status }) => ({ ...counts, [status]: (counts[status] ?? 0) + 1 }), {});
const get = (lines) => `GET / HTTP/1.1\r\nHost: a\r\nConnection: close\r\n${lines}\r\n`;
const LENDING = {
  clients: {
    "billing-portal": { secret_file: "billing.secret", add_secret_for: ["127.0.0.0/16"] },
  },
};

/** Stops the proxy, so that it finds what is sent meanwhile waiting. The result resumes it. */
async function pause({ child }) {
  child.kill("SIGSTOP");
  await sleep(100);
  return async () => {
    await sleep(200);
    child.kill("SIGCONT");
  };
}

test("headers past header_count get 431, and a long Connection list below it is obeyed", async (t) => {
  const upstream = await startUpstream(t);
  const proxy = await startProxy(t, upstream);
  const commas = `Connection: ${",".repeat(32000)}A\r\n`;
  assert.match(
    await rawExchange(proxy.port, get(commas + "a:\r\n".repeat(8000))),
    /^HTTP\/1.1 431 [^]*more than 500 headers/,
  );
  for (const [count, status] of [
    [496, 200],
    [497, 431],
  ]) {
    const text = await rawExchange(proxy.port, get(`${commas}b: 1\r\n${"a: 1\r\n".repeat(count)}`));
    assert.deepEqual(statusesIn(text), [status]);
  }
  assert.deepEqual(
    upstream.calls.map(({ headers }) => [headers.a, headers.b]),
    [[undefined, "1"]],
  );
  await proxy.expectMetric("refusals_total", { reason: "too_many_headers" }, 2);

  upstream.script = (_, response) => response.setHeader("a", times(501, String)).end();
  assertError(await proxy.send("/"), 502, "temporarily_unavailable", /too large/);
});

test("90 gzipped logins of 32,000 values each are refused, in little memory", async (t) => {
  const upstream = await startUpstream(t, () => {});
  const proxy = await startProxy(t, upstream, {}, { program: plainBinary });
  const body = gzipSync(new URLSearchParams(LOGIN) + "&a".repeat(32000));
  const headers = { "content-type": FORM, "content-encoding": "gzip" };
  for (const reply of await Promise.all(
    times(90, () => proxy.send("/oauth/ro", { body, headers })),
  ))
    assertError(reply, 400, "invalid_request", /more than 1000 values/);
  assert.equal(upstream.calls.length, 0);
  assert.ok(residentBytes(proxy.child.pid, "VmHWM") < 40e6);
});

test("chunks may be tiny, but not mostly extensions", async (t) => {
  const proxy = await startProxy(t, await startUpstream(t));
  const form = `${new URLSearchParams(LOGIN)}`.padEnd(9000, "&");
  for (const [extension, status] of [
    ["", 200],
    [`;${"x".repeat(40)}`, 400],
  ]) {
    const chunks = [...form].map((c) => `1${extension}\r\n${c}\r\n`).join("");
    const head = get("Transfer-Encoding: chunked\r\n").replace("GET /", "POST /oauth/ro");
    assert.deepEqual(statusesIn(await rawExchange(proxy.port, `${head}${chunks}0\r\n\r\n`)), [
      status,
    ]);
  }
});

test("each costly shape is served at a usual size, and at the limit unless it is past one", async (t) => {
  const proxy = await startProxy(t, await startUpstream(t));
  const refused = {};
  for (const shape of shapes) {
    for (const size of ["usual", "tenfold", "limit"]) {
      const connection = await connect(proxy.port);
      connection.socket.write(shape[size]);
      const [status] = statusesIn(await connection.until(/\r\n\r\n/));
      connection.socket.destroy();
      if (status !== 200) refused[`${shape.name}, ${size}`] = status;
    }
  }
  assert.deepEqual(refused, {
    "parameters past the limit, limit": 400,
    "gzip blocks, limit": 400,
    "gzipped parameters, limit": 400,
    "text that needs escaping, limit": 413,
  });
});

test("with 200 connections sending the costliest shapes, under 256 MiB, every login succeeds", async (t) => {
  const isOrdinary = ({ params }) => params.username === LOGIN.username;
  const upstream = await startUpstream(
    t,
    (call, response) => {
      upstream.calls.length = 0;
      setTimeout(() => response.end(TOKENS), isOrdinary(call) ? 0 : 500);
    },
    { tls: localhost },
  );
  // The kernel's limit on data counts all that is mapped, so it is stricter than a container's.
  const proxy = await startProxy(
    t,
    upstream,
    {
      upstream: { timeout: "60s" },
      limits: { connect_timeout: "60s", body_timeout: "60s" },
      log: { requests: "none" },
    },
    { program: plainBinary, launcher: ["prlimit", `--data=${256 * MIB}`] },
  );
  const heaviest = shapes.at(-1);
  const statuses = new Set();
  const crowd = times(200, async (i) => {
    const connection = await connect(proxy.port);
    for (const shape of [heaviest, shapes[i % shapes.length], shapes[(i + 7) % shapes.length]]) {
      connection.text = "";
      connection.socket.write(shape.limit);
      await eventually(() => assert.match(connection.text, /\r\n\r\n\{[^]*\}/), 60000);
      statuses.add(statusesIn(connection.text)[0]);
    }
    connection.socket.destroy();
  });
  let crowded = true;
  const over = Promise.all(crowd).finally(() => (crowded = false));
  const logins = [];
  while (crowded) logins.push(await proxy.login());
  await over;
  assert.deepEqual(
    [tally(logins), [...statuses].sort()],
    [{ 200: logins.length }, [200, 400, 413]],
  );
  const peak = residentBytes(proxy.child.pid, "VmHWM");
  t.diagnostic(`${logins.length} logins, at most ${(peak / MIB).toFixed(0)} MiB resident`);
  assert.ok(peak < 200 * 512e3 + 20e6);
  await proxy.expectMetric("refusals_total", { reason: "out_of_memory" }, 0);
});

const HALF_A_HEAD = "POST /oauth/ro HTTP/1.1\r\nHost: a\r\nX: ".padEnd(16000, "x");

for (const [name, connectFirst] of [
  ["each sent as it connects", false],
  ["sent once all have connected", true],
]) {
  test(`under 96 MiB, 6,000 half-sent requests, ${name}, do not stop a login under way`, async (t) => {
    let underWay;
    const upstream = await startUpstream(t, (_, response) => (underWay = response));
    const proxy = await startProxy(
      t,
      upstream,
      { upstream: { timeout: "2m" }, limits: { head_timeout: "2m" } },
      { program: plainBinary, launcher: ["prlimit", `--data=${96 * MIB}`] },
    );
    const login = proxy.login();
    await eventually(() => assert.ok(underWay));
    const held = [];
    await inParallel(6000, 50, async () => {
      const connection = await connect(proxy.port);
      held.push(connection);
      if (!connectFirst) connection.write(HALF_A_HEAD);
    });
    if (connectFirst) for (const connection of held) connection.write(HALF_A_HEAD);
    await eventually(() =>
      assert.ok(held.some(({ text }) => /^HTTP\/1.1 503 [^]*short of memory/.test(text))),
    );
    await eventually(async () =>
      assert.ok((await proxy.metric("refusals_total", { reason: "out_of_memory" })) > 3000),
    );
    await proxy.logged(({ level, reason }) => level === "error" && reason === "out_of_memory");
    underWay.end(TOKENS);
    assert.equal((await login).status, 200);

    for (const { socket } of held) socket.destroy();
    await proxy.expectMetric("connections", {}, 0);
    upstream.script = (_, response) => response.end(TOKENS);
    assert.deepEqual(tally(await Promise.all(times(100, () => proxy.login()))), { 200: 100 });
  });
}

test("an allocation that fails all the same ends the process, which says why", async (t) => {
  const file = configFile(await startUpstream(t), { limits: { body_size: "1MiB" } });
  const proxy = start("prlimit", ["--core=0", plainBinary, "--config", file]);
  t.after(() => proxy.stop());
  const port = await eventually(() => Number(/"listen":"[^"]*:(\d+)"/.exec(proxy.stdout)[1]));
  await rawExchange(port, get(""));
  // The limit is read at the start, so the proxy does not know of this one.
  const mapped = residentBytes(proxy.child.pid, "VmData");
  assert.equal((await run("prlimit", ["--pid", proxy.child.pid, `--data=${mapped}:`])).status, 0);
  const head = `POST /oauth/ro HTTP/1.1\r\nHost: a\r\nContent-Length: ${MIB}\r\n\r\n`;
  for (let i = 0; i < 100 && !proxy.status; i++)
    (await connect(port).catch(() => {}))?.write(head.padEnd(MIB, "x"));
  assert.equal(await proxy.exited, "SIGABRT");
  assert.match(proxy.stdout, /"level":"error".*"stopping: out of memory"/);
});

test("hundreds of requests in one write do not keep a worker from another caller", async (t) => {
  const config = { server: { workers: 1 }, legacy: { mode: "reject" } };
  const proxy = await startProxy(t, await startUpstream(t), config);
  const call = (id) => `GET /oauth/ro?client_id=${id} HTTP/1.1\r\nHost: a\r\n\r\n`;
  const [greedy, other] = [await connect(proxy.port), await connect(proxy.port)];
  await proxy.expectMetric("connections", {}, 2);
  const resume = await pause(proxy);
  greedy.write(call("greedy").repeat(400));
  other.write(call("other-app").repeat(2));
  await resume();
  const served = await eventually(() => {
    const ids = proxy.log().flatMap(({ client_id }) => client_id ?? []);
    assert.equal(ids.length, 402);
    return ids;
  });
  assert.ok(served.lastIndexOf("other-app") < 200, `at ${served.lastIndexOf("other-app")}`);
});

test("pages that are not read take a bounded memory, and one that is read comes whole", async (t) => {
  const clients = Object.fromEntries(times(1000, (i) => [`${i}`.padEnd(32, "x"), {}]));
  const config = { clients, legacy: { mode: "reject" }, log: { requests: "none" } };
  const proxy = await startProxy(t, await startUpstream(t), config, { program: plainBinary });
  const logins = Object.keys(clients).flatMap((id) =>
    times(16, (i) => {
      const sdk = `Auth0-Client: ${telemetry("Auth0.swift", `1.${i}`)}`;
      return `GET /oauth/ro?client_id=${id} HTTP/1.1\r\nHost: a\r\n${sdk}\r\n\r\n`;
    }),
  );
  await rawExchange(proxy.port, logins.join("") + get(""));

  const unread = [];
  t.after(() => unread.forEach((socket) => socket.destroy()));
  const before = residentBytes(proxy.child.pid);
  for (let i = 0; i < 48; i++) {
    const socket = net.connect(Number(new URL(proxy.admin).port), "127.0.0.1");
    // More than the kernel holds for a reader.
    socket.write(`GET ${i % 4 ? "/metrics" : "/status"} HTTP/1.1\r\nHost: a\r\n\r\n`.repeat(9));
    unread.push(socket.on("error", () => {}));
  }
  await Promise.all(unread.map((socket) => once(socket, "readable")));
  assert.equal((await send(proxy.admin, "/status")).json.clients.length, 1000);
  // A status page holds 6 MiB here, and eight are held at most.
  const grown = (residentBytes(proxy.child.pid) - before) / MIB;
  t.diagnostic(`48 unread pages took ${grown.toFixed(0)} MiB`);
  assert.ok(grown < 85, `${grown} MiB`);
});

test("/readyz is answered in the midst of a scrape of 1,000 clients", async (t) => {
  const clients = Object.fromEntries(times(1000, (i) => [`${i}`.padEnd(32, "x"), {}]));
  const proxy = await startProxy(t, await startUpstream(t), { clients });
  const port = Number(new URL(proxy.admin).port);
  const [scraper, checker] = [await connect(port), await connect(port)];
  const arrivals = [];
  scraper.socket.on("data", () => arrivals.push("metrics"));
  checker.socket.on("data", () => arrivals.push("ready"));
  const resume = await pause(proxy);
  scraper.write(get("").replace("/", "/metrics"));
  checker.write(get("").replace("/", "/readyz"));
  await resume();
  await Promise.all([scraper.closed, checker.closed]);
  assert.ok(arrivals.indexOf("ready") < arrivals.lastIndexOf("metrics"), `${arrivals}`);
});

test("a close is timed by its arrival, however late a stalled proxy reads it", async (t) => {
  const upstream = await startUpstream(t);
  const proxy = await startProxy(t, upstream);
  const login = (password) => {
    const body = JSON.stringify({ ...LOGIN, password });
    return get(`Content-Length: ${body.length}\r\n`).replace("GET /", "POST /oauth/ro") + body;
  };
  const resume = await pause(proxy);
  const [leaving, listening] = [await connect(proxy.port), await connect(proxy.port)];
  leaving.write(login("left"));
  listening.socket.end(login("half-closed"));
  await sleep(GIVING_UP_MS);
  leaving.socket.destroy();
  await resume();
  assert.deepEqual(statusesIn(await listening.closed), [200]);
  await proxy.expectMetric("legacy_requests_total", { outcome: "client_gone" }, 1);
  assert.deepEqual(
    upstream.calls.map(({ params }) => params.otp),
    ["half-closed"],
  );
});

test("a flood of new connections does not keep the admin listener waiting", async (t) => {
  const proxy = await startProxy(t, await startUpstream(t), { limits: { connections: 1 } });
  const resume = await pause(proxy);
  const flood = await Promise.all(times(2000, () => connect(proxy.port)));
  const refusedBeforeScrape = proxy.metric("refusals_total", { reason: "connection_limit" });
  await resume();
  assert.ok((await refusedBeforeScrape) < 1500, `after ${await refusedBeforeScrape}`);
  await proxy.expectMetric("refusals_total", { reason: "connection_limit" }, 1999);
  for (const { socket } of flood) socket.destroy();
});

test("at the connection limit, those silent past head_timeout make way, and no others", async (t) => {
  const waiting = [];
  const upstream = await startUpstream(t, ({ url }, response) =>
    url === "/slow" ? waiting.push(response) : response.end(),
  );
  const proxy = await startProxy(t, upstream, { limits: { connections: 5, head_timeout: "1s" } });
  const busy = await connect(proxy.port);
  busy.write(get("").replace("/", "/slow"));
  const silent = [];
  for (const opening of ["", "", "\r\n", "GET / HTTP/1.1\r\nHost: a\r\n\r\n"]) {
    silent.push(await connect(proxy.port));
    silent.at(-1).write(opening);
  }
  await silent.at(-1).until(/200 OK/);
  await sleep(2200);
  assert.ok(silent.every(({ socket }) => !socket.destroyed));

  const newcomers = await Promise.all(times(4, () => connect(proxy.port)));
  for (const newcomer of newcomers) newcomer.write(get("").replace("/", "/slow"));
  await Promise.all(silent.map(({ closed }) => closed));
  await eventually(() => assert.equal(waiting.length, 5));
  assert.deepEqual(statusesIn(await rawExchange(proxy.port, "")), [503]);
  for (const response of waiting) response.end();
  for (const { closed } of [busy, ...newcomers]) assert.deepEqual(statusesIn(await closed), [200]);
  await proxy.expectMetric("refusals_total", { reason: "made_way" }, 4);
});

test("wrong codes sent at once stop at the limit; right ones sent at once all pass", async (t) => {
  const wrong = { error: "invalid_grant", error_description: "Wrong email or verification code." };
  let [atTenant, most] = [0, 0];
  const upstream = await startUpstream(t, async ({ params }, response) => {
    most = Math.max(most, ++atTenant);
    await sleep(100);
    atTenant--;
    if (params.otp === "right") response.end(TOKENS);
    else response.writeHead(403).end(JSON.stringify(wrong));
  });
  const proxy = await startProxy(
    t,
    upstream,
    { ...LENDING, upstream: { timeout: "60s" } },
    { files: { "billing.secret": "s" } },
  );
  const atOnce = (password) =>
    Promise.all(times(400, () => proxy.login({ client_id: "billing-portal", password })));

  assert.deepEqual(tally(await atOnce("right")), { 200: 400 });
  const replies = await atOnce("wrong");
  assert.deepEqual([tally(replies), upstream.calls.length], [{ 401: 100, 429: 300 }, 500]);
  assert.ok(most <= 100);
  const refused = replies.filter(({ status }) => status === 429);
  assert.ok(refused.every(({ headers }) => headers["retry-after"] <= 36));
});

test("a login that waits its turn in vain gets 429, and leaves no turn taken", async (t) => {
  const upstream = await startUpstream(t, () => {});
  const proxy = await startProxy(t, upstream, {
    throttle: { applies_to: "all", failures_per_address: "1/h" },
    upstream: { timeout: "1s" },
  });
  const counts = tally(await Promise.all(times(6, () => proxy.login())));
  assert.ok(counts[429] > 0 && counts[429] + counts[504] === 6, JSON.stringify(counts));
  upstream.script = (_, response) => response.end(TOKENS);
  assert.equal((await proxy.login()).status, 200);
});

test("one phone gets only so many codes, from however many addresses and spellings", async (t) => {
  const upstream = await startUpstream(t);
  const proxy = await startProxy(
    t,
    upstream,
    { ...LENDING, log: { level: "debug", requests: "all" } },
    { files: { "billing.secret": "s" } },
  );
  const spellings = ["+447700900123", "+44 7700 900123", "0044-7700-900123", "+44 (0)7700 900123"];
  const start = (phone_number, from) =>
    proxy.send("/passwordless/start", {
      json: { client_id: "billing-portal", connection: "sms", phone_number },
      from,
    });
  const replies = await Promise.all(times(60, (i) => start(spellings[i % 4], `127.0.1.${i + 1}`)));
  assert.deepEqual([tally(replies), upstream.calls.length], [{ 200: 50, 429: 10 }, 50]);
  const refused = replies.find(({ status }) => status === 429);
  assertError(refused, 429, "too_many_requests", /recipient/);
  assert.ok(refused.headers["retry-after"] > 0);
  assert.equal((await start("+447700900124", "127.0.1.1")).status, 200);
  await proxy.expectMetric("throttled_total", { limit: "recipients" }, 10);
  assert.doesNotMatch(proxy.stdout + (await proxy.metricsText()), /7700.?900123/);
});
