// With every key of 0.1.0 set, callers and the tenant get what they got from each release.
import assert from "node:assert/strict";
import { once } from "node:events";
import https from "node:https";
import net from "node:net";
import test from "node:test";
import tls from "node:tls";
import jwt from "jsonwebtoken";
import { authority } from "../support/certificates.mjs";
import { send } from "../support/http.mjs";
import { eventually } from "../support/process.mjs";
import { LOGIN, startProxy, telemetry, TLS } from "../support/proxy.mjs";
import { BILLING_SECRET, env, placeConfig } from "./frozen_configs.mjs";
import { assertAsRecorded, comparable, setOf } from "./recording.mjs";
import { startScriptedTenant } from "./scripted_tenant.mjs";

const BACKEND = { from: "127.0.1.1", headers: { "auth0-forwarded-for": "203.0.113.7" } };
const REPLY_HEADERS = ["content-type", "deprecation", "sunset", "link", "cache-control"];
const TENANT_HEADERS = ["cname-api-key", "true-client-ip", "auth0-forwarded-for"];
const pick = (from, names) => Object.fromEntries(names.map((name) => [name, from[name]]));

async function startWithEveryKey(t, edit = (text) => text) {
  const origin = await startScriptedTenant(t);
  const tenant = await startScriptedTenant(t, { tls: false, issuer: `${origin.url}/` });
  const file = placeConfig("every-key.yaml", (text) =>
    edit(text).replace("https://localhost:1", origin.url).replace("http://127.0.0.1:1", tenant.url),
  );
  const proxy = await startProxy(t, origin, { server: { tls: TLS } }, { file, env });
  return { proxy, upstreams: { origin, tenant } };
}

/** An ID token as an app sees it, without what differs from run to run. */
function describeToken(token) {
  const { header, payload } = jwt.decode(token, { complete: true });
  if (header.alg === "HS256") jwt.verify(token, Buffer.from(BILLING_SECRET, "base64url"));
  const { sub, aud, user_id, iss } = payload;
  return { alg: header.alg, sub, aud, user_id, iss: iss.replace(/:\d+/, "") };
}

function describeCall(name, { method, url, headers, params, body }) {
  const { id_token, ...fields } = body.startsWith("{") ? JSON.parse(body) : params;
  return {
    to: `${name} ${method} ${url}`,
    headers: pick(headers, TENANT_HEADERS),
    parameters: { ...comparable(fields), id_token: id_token && describeToken(id_token) },
  };
}

function describeExchange(reply, upstreams) {
  const { id_token, expires_in, ...body } = reply.text.startsWith("{")
    ? reply.json
    : { text: reply.text };
  const sent = Object.entries(upstreams).flatMap(([name, { calls }]) =>
    calls
      .splice(0)
      .filter(({ url }) => !url.startsWith("/.well-known/"))
      .map((call) => describeCall(name, call)),
  );
  return {
    status: reply.status,
    headers: pick(reply.headers, REPLY_HEADERS),
    body: {
      ...body,
      expires_in: expires_in && typeof expires_in,
      updated_at: body.updated_at && typeof body.updated_at,
      id_token: id_token && describeToken(id_token),
    },
    sent,
  };
}

/** Calls as a trusted balancer does: a PROXY header, and then TLS. */
function balancerAgent(port) {
  const agent = new https.Agent();
  agent.createConnection = (options, done) => {
    const socket = net.connect({ port, host: "127.0.0.1", localAddress: "127.0.9.1" });
    socket.write("PROXY TCP4 198.51.100.4 127.0.0.1 5000 443\r\n", () =>
      done(null, tls.connect({ socket, servername: "localhost", ca: options.ca })),
    );
  };
  return agent;
}

test("each route answers as it did, and asks the tenant the same", async (t) => {
  const { proxy, upstreams } = await startWithEveryKey(t);
  const post = (path, fields, options) =>
    proxy.send(path, { json: { client_id: "mobile-app", ...fields }, ...options });
  const seen = {};
  const note = async (label, pending) => {
    const reply = await pending;
    seen[label] = describeExchange(reply, upstreams);
    return reply;
  };

  const { id_token } = (await note("a code", proxy.login())).json;
  await note("a password", proxy.login({ connection: "staff" }));
  for (const password of ["wrong", "blocked", "ungranted", "busy", "broken"])
    await note(password, proxy.login({ password }, { from: "127.0.2.1" }));
  await note("signed again", proxy.login({ client_id: "billing" }, BACKEND));
  await note("a secret from the environment", proxy.login({ client_id: "reports" }, BACKEND));
  await note("no secret for a stranger", proxy.login({ client_id: "reports" }));
  await note("a PROXY header", proxy.login({}, { agent: balancerAgent(proxy.port) }));
  await note("a rejected client", proxy.login({ client_id: "retired" }));
  await note("a preview", proxy.login({}, { headers: { "legacy-preview": "reject" } }));
  await note("a profile", post("/tokeninfo", { id_token }));
  await note(
    "a refresh",
    post("/delegation", { client_id: "billing", refresh_token: "r" }, BACKEND),
  );
  await note("a verify with a password", post("/passwordless/verify", LOGIN));

  const recipient = { connection: "email", email: LOGIN.username };
  const precheck = { ...recipient, client_id: undefined, verification_code: "123456" };
  const fromPage = { headers: { origin: "https://app.example.com" } };
  await note("a pre-check", post("/passwordless/verify", precheck, fromPage));
  await note(
    "a start",
    post("/passwordless/start", { ...recipient, client_id: "billing" }, BACKEND),
  );
  const link = { response_type: "code", redirect_uri: "https://app.example.com/callback" };
  await note(
    "a link",
    post("/oauth/authorize", { ...LOGIN, ...link, client_id: "loyalty", password: undefined }),
  );
  for (const path of ["/oauth/access_token", "/unlink", "/login/unlink", "/dbconnections/signup"])
    await note(path, post(path));
  await assertAsRecorded("routes", seen);
});

test("the limits on sizes, rates and labels hold where they did", async (t) => {
  const { proxy } = await startWithEveryKey(t);
  const statusOf = async (pending) => (await pending).status;
  const inTurn = async (count, call) => {
    const statuses = [];
    for (let i = 0; i < count; i++) statuses.push(await statusOf(call(i)));
    return statuses;
  };
  const withHeaders = (count, size) => {
    const pairs = Array.from({ length: count }, (_, i) => [`x-${i}`, "x".repeat(size)]);
    return statusOf(proxy.send("/other", { headers: Object.fromEntries(pairs) }));
  };
  const start = (i) => ({ client_id: "loyalty", connection: "email", email: `${i}@example.com` });
  const sdk = (i) => ({ headers: { "auth0-client": telemetry("Auth0.swift", `1.${i}.0`) } });
  const seen = {
    field_size: [await withHeaders(1, 7000), await withHeaders(1, 9000)],
    head_size: [await withHeaders(3, 5000), await withHeaders(4, 5000)],
    body_size: await inTurn(2, (i) =>
      proxy.login({ client_id: "loyalty", device: "x".repeat(3500 + 1000 * i) }),
    ),
    reply_size: await statusOf(proxy.login({ client_id: "loyalty", password: "huge" })),
    starts: await inTurn(3, (i) => proxy.send("/passwordless/start", { json: start(i) })),
    failures: await inTurn(4, () =>
      proxy.login({ client_id: "loyalty", password: "wrong" }, { from: "127.0.2.1" }),
    ),
    sdks: await inTurn(3, (i) => proxy.login({ client_id: "kiosk" }, sdk(i))),
    clients: await inTurn(4, (i) =>
      proxy.send("/delegation", { json: { client_id: `unlisted${i}`, refresh_token: "r" } }),
    ),
  };
  await proxy.expectMetric("legacy_requests_total", {}, 14);
  const labels = async (name, label, where) =>
    [...new Set((await proxy.series(name, where)).map((each) => each.labels[label]))].sort();
  seen.sdk_labels = await labels("legacy_sdk_requests_total", "sdk_version", {
    client_id: "kiosk",
  });
  seen.client_labels = await labels("legacy_requests_total", "client_id");
  await assertAsRecorded("limits", seen);
});

test("the timeouts end a wait as they did", { timeout: 60000 }, async (t) => {
  const { proxy, upstreams } = await startWithEveryKey(t);
  async function sendOnly(bytes) {
    const socket = tls.connect({ port: proxy.port, host: "localhost", ca: authority.cert });
    let text = "";
    socket.on("data", (chunk) => (text += chunk)).on("error", () => {});
    await once(socket, "secureConnect");
    socket.write(bytes);
    const closed = new Promise((resolve) => socket.on("close", resolve));
    return { status: closed.then(() => Number(text.split(" ")[1])) };
  }
  const head = await sendOnly("GET /other HTTP/1.1\r\n");
  const body = await sendOnly("POST /oauth/ro HTTP/1.1\r\nHost: a\r\nContent-Length: 9\r\n\r\n");
  const silent = proxy.login({ password: "silent" }).then(({ status }) => status);
  await eventually(() =>
    assert.ok(upstreams.origin.calls.some(({ params }) => params.otp === "silent")),
  );
  const idle = await sendOnly("GET /other HTTP/1.1\r\nHost: a\r\n\r\n");
  // Only with the config's timeouts, not the defaults, does the idle connection end last.
  const ended = [];
  const waits = { head: head.status, body: body.status, silent, idle: idle.status };
  const statuses = await Promise.all(
    Object.entries(waits).map(([name, wait]) => wait.finally(() => ended.push(name))),
  );
  assert.equal(ended.at(-1), "idle");
  await assertAsRecorded("timeouts", statuses);
});

test("the connection limit and the drain end calls as they did", async (t) => {
  // The calls wait long, yet not as long as the default drain would.
  const patient = (text) => text.replace(" timeout: 4s", " timeout: 20s");
  const { proxy, upstreams } = await startWithEveryKey(t, patient);
  const outcomeOf = (pending) =>
    pending.then(
      ({ status }) => status,
      () => "closed",
    );
  const waiting = Array.from({ length: 10 }, (_, i) =>
    outcomeOf(proxy.login({ password: "silent" }, { from: `127.0.3.${i + 1}` })),
  );
  const silentCalls = () => upstreams.origin.calls.filter(({ params }) => params.otp === "silent");
  await eventually(() => assert.equal(silentCalls().length, 10));
  const oneTooMany = await outcomeOf(proxy.send("/other"));
  const exit = await proxy.stop();
  await assertAsRecorded("endings", { oneTooMany, exit, waiting: await Promise.all(waiting) });
});

test("the process, its log and its status follow the config as they did", async (t) => {
  const { proxy } = await startWithEveryKey(t);
  await proxy.send("/other");
  await proxy.login({ client_id: "scanner" });
  const lines = {
    listening: await proxy.logged(({ message }) => message === "listening"),
    passed: await proxy.logged(({ path }) => path === "/other"),
    legacy: await proxy.logged(({ endpoint }) => endpoint),
  };
  const status = (await send(proxy.admin, "/status")).json;
  const varying = ["time", "duration_ms", "listen", "admin_listen", "upstream", "version"];
  const steady = (line) => ({ ...line, ...setOf(varying.filter((name) => name in line)) });
  await assertAsRecorded("process", {
    log: Object.fromEntries(Object.entries(lines).map(([name, line]) => [name, steady(line)])),
    schedule: status.schedule,
    quiet_for: status.period.length,
    clients: Object.fromEntries(
      status.clients.map((row) => [row.client_id, pick(row, ["name", "mode", "rule", "ignored"])]),
    ),
  });
});
