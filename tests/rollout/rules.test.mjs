// Rollout rules as an operator meets them: in a running proxy, in `check` and in `explain`.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import test from "node:test";
import { send, startUpstream } from "../support/http.mjs";
import {
  assertError,
  cli,
  configFile,
  startProxy,
  startStack,
  telemetry,
} from "../support/proxy.mjs";
import { report } from "../support/report.mjs";

const TOO_OLD = { name: 'too "old"', sdk: "Auth0.Android", below: "1.15.0", mode: "reject" };
const STAFF = { name: "staff", users_file: "staff.txt", mode: "rewrite" };
const files = { "staff.txt": "zelda@example.com\n" };

test("a users file is reloaded, a bad one leaves the old settings, and no name is ever shown", async (t) => {
  const config = { legacy: { mode: "observe", rollout: [STAFF] } };
  const { tenant, proxy, loginWithCode } = await startStack(t, config, { files });
  tenant.legacyEndpoints = true;
  const pathOf = async (username) => (await loginWithCode({ username }), tenant.calls.at(-1).path);
  const save = (text) => {
    const file = path.join(path.dirname(proxy.file), "staff.txt");
    fs.writeFileSync(`${file}.new`, text);
    fs.renameSync(`${file}.new`, file);
  };
  assert.deepEqual(
    [await pathOf("Zelda@example.com"), await pathOf("yves@example.com")],
    ["/oauth/token", "/oauth/ro"],
  );
  const [before] = await proxy.series("config_info");

  const many = Array.from({ length: 50000 }, (_, n) => `someone.else${n}@example.com`);
  save(Buffer.from(`\ufeffEmail\r\n${many.join("\r\n")}\r\nYVES@example.com`, "utf16le"));
  await proxy.logged(({ message }) => message === "config reloaded");
  assert.notDeepEqual(await proxy.series("config_info"), [before]);
  save("yves@example.com\nzelda@example.com,Zelda\n");
  const { fault } = await proxy.logged((line) => line.fault);
  assert.match(fault, /config\.yaml:\d+: legacy\.rollout\.users_file .*staff\.txt, whose line 2 /);
  assert.deepEqual(
    [await pathOf("zelda@example.com"), await pathOf("yves@example.com")],
    ["/oauth/ro", "/oauth/token"],
  );

  await proxy.expectMetric("rollout_calls_total", { rule: "staff" }, 2);
  const shown =
    proxy.stdout + (await proxy.metricsText()) + (await send(proxy.admin, "/status")).text;
  assert.doesNotMatch(shown, /zelda|yves|someone\.else/i);
});

test("an app that is too old is told so before a code is sent, under its rule's name", async (t) => {
  const rollout = [{ ...TOO_OLD, description: "Please update." }];
  const { tenant, proxy } = await startStack(t, { legacy: { rollout } });
  const headers = { "auth0-client": telemetry("Auth0.Android", "1.9.0") };
  const json = { client_id: "mobile-app", connection: "email", email: "a@example.com" };
  const start = (kind) =>
    proxy.send("/passwordless/start", { json: { ...json, send: kind }, headers });
  for (const reply of [await start("code"), await proxy.login({}, { headers })])
    assertError(reply, 410, "endpoint_disabled", /^Please update\.$/);
  assert.equal(tenant.calls.length, 0);
  assert.equal((await start("link")).status, 200);
  await proxy.expectMetric("rejections_total", { rule: TOO_OLD.name }, 2);
  await proxy.logged(({ rule, path }) => rule === TOO_OLD.name && path === "/passwordless");
  await proxy.logged(({ rule, endpoint }) => rule === TOO_OLD.name && endpoint === "oauth_ro");
});

test("check prints the order in force, and explain names the rule", async () => {
  const rollout = [TOO_OLD, STAFF, { user_agent: "Acme/3", percent: 100, mode: "rewrite" }];
  const legacy = {
    mode: "observe",
    rollout,
    endpoints: { unlink: "reject" },
    sunset: "2099-01-01",
  };
  const clients = { app: { mode: "observe", exempt_until: "2099-02-01" } };
  const config = ["--config", configFile({ url: "https://a.example" }, { legacy, clients }, files)];
  const { stdout } = await cli(["check", ...config]);
  assert.deepEqual(
    [...stdout.matchAll(/^ {2}(.+?) {2}/gm)].map(([, name]) => name),
    [
      TOO_OLD.name,
      "staff",
      "legacy.rollout.3",
      "clients.mode",
      "legacy.endpoints",
      "legacy.mode",
      "legacy.sunset",
      "clients.exempt_until",
      "retreat",
      "Legacy-Preview",
    ],
  );
  assert.match(stdout, /staff +rewrite for 1 listed user\n/);
  const ruleFor = async (...flags) =>
    /^rule: +(.*)/m.exec(
      (await cli(["explain", ...config, ...flags, "/oauth/ro", "client_id=x&username=u"])).stdout,
    )[1];
  assert.equal(await ruleFor("--sdk", "Auth0.Android/1.9.0"), TOO_OLD.name);
  assert.equal(await ruleFor("--sdk", "Auth0.Android 1.15.0"), "legacy.mode");
  assert.equal(await ruleFor("--user-agent", "Acme/3.4 iOS"), "legacy.rollout.3");
});

test("check names a rule that still serves calls when the mode is reject", async () => {
  const legacy = { mode: "reject", rollout: [STAFF] };
  const { stdout } = await cli([
    "check",
    "--config",
    configFile({ url: "https://a.example" }, { legacy }, files),
  ]);
  assert.match(stdout, /is still served in rewrite mode, by staff\n$/);
});

test("with only oauth_ro rewritten, both the code request and the login get the secret", async (t) => {
  const { tenant, proxy } = await startStack(t, {
    legacy: { mode: "observe", endpoints: { oauth_ro: "rewrite" } },
    clients: { "billing-portal": { secret_file: "billing.secret", add_secret_for: ["127.0.0.1"] } },
  });
  const app = { client_id: "billing-portal", connection: "email" };
  await proxy.send("/passwordless/start", { json: { ...app, email: "user@example.com" } });
  assert.equal((await proxy.login({ ...app, password: tenant.outbox[0].code })).status, 200);
});

test("a client is shown in the mode of the calls that it makes", async (t) => {
  const { tenant, proxy } = await startStack(t, { legacy: { endpoints: { oauth_ro: "reject" } } });
  const password = tenant.sendCode("email", "u@example.com");
  const json = {
    client_id: "mobile-app",
    connection: "email",
    username: "u@example.com",
    password,
  };
  assert.equal((await proxy.send("/passwordless/verify", { json })).status, 200);
  await proxy.expectMetric("client_mode", { client_id: "mobile-app", mode: "rewrite" }, 1);
  assert.equal(await proxy.metric("client_mode", { mode: "reject" }), 0);
  const { stdout } = await cli(["plan", "--config", proxy.file, "--admin", proxy.admin]);
  assert.match(stdout, /in rewrite mode/);
  assert.doesNotMatch(stdout, /calls are rejected/);
});

test("a CDN's challenge page is the tenant's failure, on either side", async (t) => {
  const cdn = await startUpstream(t, (_, response) =>
    response.writeHead(403).end("<html>Just a moment"),
  );
  const proxy = await startProxy(t, cdn, { clients: { watched: { mode: "observe" } } });
  assertError(await proxy.login(), 502, "temporarily_unavailable");
  assert.equal((await proxy.login({ client_id: "watched" })).status, 403);
  await proxy.expectMetric("legacy_requests_total", { outcome: "upstream_error" }, 2);
});

test("only calls that needed an old endpoint hold its switch", async (t) => {
  const { tenant, proxy, loginWithCode } = await startStack(t, {
    clients: { "billing-portal": { secret_file: "billing.secret", legacy_id_token: {} } },
  });
  tenant.legacyEndpoints = true;
  const { secret } = tenant.clients.get("billing-portal");
  const app = { client_id: "billing-portal", client_secret: secret };
  const post = (target, json) => proxy.send(target, { json });
  const held = async (calls) => {
    await proxy.expectMetric("legacy_requests_total", {}, calls);
    const { switches } = await report("--admin", proxy.admin);
    return switches.filter(({ held_by }) => held_by.length > 0).map((its) => its.switch);
  };
  const { id_token } = (await loginWithCode(app)).json;
  assert.equal((await post("/tokeninfo", { id_token })).status, 200);
  assert.equal((await post("/delegation", { ...app, refresh_token: "made up" })).status, 401);
  await proxy.expectMetric("legacy_requests_total", { action: "forwarded" }, 2);
  assert.deepEqual(await held(3), []);

  // The proxy has no key for this app's old token.
  const password = tenant.sendCode("email", "u@example.com");
  const login = {
    client_id: "mobile-app",
    connection: "email",
    username: "u@example.com",
    password,
  };
  const old = await send(tenant.url, "/oauth/ro", { json: login });
  assert.equal((await post("/tokeninfo", { id_token: old.json.id_token })).status, 200);
  assert.deepEqual(await held(4), ["/tokeninfo"]);
});

test("in a rehearsal a login and its profile ask the tenant once, and old tokens end", async (t) => {
  const { tenant, proxy, loginWithCode } = await startStack(t, { legacy: { mode: "observe" } });
  tenant.legacyEndpoints = true;
  const { refresh_token } = (await loginWithCode({ scope: "openid offline_access", device: "d" }))
    .json;
  await proxy.reconfigure({ legacy: { rollout: [{ mode: "rewrite", old_endpoints: false }] } });
  tenant.calls.length = 0;
  const { id_token } = (await loginWithCode()).json;
  assert.ok((await proxy.send("/tokeninfo", { json: { id_token } })).json.user_id);
  const json = { client_id: "mobile-app", refresh_token };
  assertError(await proxy.send("/delegation", { json }), 401, "invalid_grant");
  assert.deepEqual(
    tenant.calls.map((call) => call.path).filter((its) => !its.startsWith("/.well-known")),
    ["/oauth/token", "/oauth/token"],
  );
});
