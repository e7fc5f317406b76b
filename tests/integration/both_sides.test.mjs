// A session ends only when neither the old endpoint nor the new grant will have its token.
import assert from "node:assert/strict";
import test from "node:test";
import { claimsOf } from "../sandbox/directory.mjs";
import { startTenant } from "../sandbox/tenant.mjs";
import { send, startUpstream } from "../support/http.mjs";
import { planOf, runPlan, tokenFlag } from "../support/plan.mjs";
import { assertError, LOGIN, startProxy, startStack, telemetry } from "../support/proxy.mjs";

const { client_id } = LOGIN;
const SESSION = { scope: "openid offline_access", device: "phone" };
const renew = (proxy, refresh_token, more) =>
  proxy.send("/delegation", { json: { client_id, refresh_token, ...more } });
const profileFor = (proxy, id_token) => proxy.send("/tokeninfo", { json: { id_token } });

/** The sandbox behind a front, whose `faults` answer in its place: by path, `[status, body]`. */
async function startFaultyStack(t, config, clientSettings) {
  const tenant = await startTenant();
  t.after(tenant.close);
  Object.assign(tenant.clients.get(client_id), clientSettings);
  const front = await startUpstream(t, async ({ url, method, headers, body, socket }, response) => {
    const fault = front.faults[url];
    if (fault === "drop") return socket.destroy();
    if (fault) return response.writeHead(fault[0]).end(fault[1]);
    const type = { "content-type": headers["content-type"] ?? "text/plain" };
    const reply = await send(tenant.url, url, { method, headers: type, body: body || undefined });
    return response.writeHead(reply.status, { "content-type": "application/json" }).end(reply.text);
  });
  front.faults = {};
  const files = { secret: tenant.clients.get(client_id).secret };
  const proxy = await startProxy(t, front, config(tenant), { files });
  const code = (username = LOGIN.username) => ({
    ...LOGIN,
    ...SESSION,
    username,
    password: tenant.sendCode("email", username),
  });
  const oldLogin = async () => (await send(tenant.url, "/oauth/ro", { json: code() })).json;
  return { tenant, front, proxy, code, oldLogin };
}

const MODES = {
  observe: { mode: "observe" },
  rewrite: { mode: "rewrite" },
  half: { mode: "observe", rollout: [{ mode: "rewrite", percent: 50 }] },
  rehearsal: { rollout: [{ mode: "rewrite", old_endpoints: false }] },
  brownout: { brownouts: [{ from: "2020-01-01", until: "2999-01-01" }] },
  paused: { mode: "reject", fallback: false, paused: true },
  reject: { mode: "reject" },
};
const WAYS_OFF = {
  on: {},
  "the switch": { switchOff: true },
  "no legacy grants": { legacyGrants: [] },
  conformant: { oidcConformant: true },
};
const PASSING = [
  "drop",
  [429, '{"error":"too_many_requests"}'],
  [429, '{"error":"invalid_grant","error_description":"Unknown or invalid refresh token."}'],
  [500, '{"error":"server_error"}'],
  [503, '{"error":"unauthorized"}'],
  [502, "<html>Bad gateway</html>"],
  [403, "<html>Checking your browser</html>"],
];

test("an app gets a final 4xx only if each side refused its token or is off", async (t) => {
  const clients = { [client_id]: { secret_file: "secret" } };
  const { tenant, front, proxy, code, oldLogin } = await startFaultyStack(t, () => ({ clients }));
  const app = tenant.clients.get(client_id);
  const { legacyGrants } = app;
  tenant.legacyEndpoints = true;
  const sessions = {
    old: await oldLogin(),
    new: (await proxy.login(code())).json,
    junk: { refresh_token: "junk", id_token: tenant.signHs256({ aud: client_id }, "forged") },
  };
  const calls = [
    ["/delegation", ({ refresh_token }) => renew(proxy, refresh_token)],
    ["/tokeninfo", ({ id_token }) => profileFor(proxy, id_token)],
  ];

  async function check(mode, way, [path, call], age, side, fault) {
    front.faults = side ? { [side === "old" ? path : "/oauth/token"]: fault } : {};
    front.calls.length = 0;
    const { status, text } = await call(sessions[age]);
    const what = JSON.stringify({ mode, way, path, age, side, fault, status, text });
    const metFault = front.calls.some(({ url }) => url in front.faults);
    const oldIsOn =
      mode !== "rehearsal" && (way === "on" || (path === "/tokeninfo" && way !== "the switch"));
    const isKnown = age === "new" || (age === "old" && (oldIsOn || path === "/tokeninfo"));
    if (mode === "reject") assert.equal(status, 410, what);
    else if (metFault) assert.ok(status === 429 || status >= 500, what);
    else if (isKnown) assert.equal(status, 200, what);
    else assert.ok(status >= 400 && status < 429, what);
  }

  for (const [mode, legacy] of Object.entries(MODES)) {
    await proxy.reconfigure({ clients, legacy });
    for (const [way, { switchOff, ...settings }] of Object.entries(WAYS_OFF)) {
      tenant.legacyEndpoints = !switchOff;
      Object.assign(app, { legacyGrants, oidcConformant: false }, settings);
      for (const call of calls) {
        for (const age of Object.keys(sessions)) {
          await check(mode, way, call, age);
          for (const side of ["old", "new"])
            for (const fault of PASSING) await check(mode, way, call, age, side, fault);
        }
      }
    }
  }
});

test("a refusal in words that we do not know still gives the other side its turn", async (t) => {
  const { tenant, front, proxy, code, oldLogin } = await startFaultyStack(t, () => ({}));
  tenant.legacyEndpoints = true;
  const [old, fresh] = [await oldLogin(), (await proxy.login(code())).json];
  for (const refusal of [
    [400, '{"error":"invalid_request"}'],
    [403, '{"error":"novel"}'],
    [401, "Unauthorized"],
  ]) {
    await proxy.reconfigure({});
    front.faults = { "/oauth/token": refusal };
    assert.equal((await renew(proxy, old.refresh_token)).status, 200);
    await proxy.reconfigure({ legacy: { mode: "observe" } });
    front.faults = { "/delegation": refusal };
    assert.equal((await renew(proxy, fresh.refresh_token)).status, 200);
  }
});

test("at 50% with the /delegation switch off, no rewritten user loses their session", async (t) => {
  const { tenant, proxy, code } = await startFaultyStack(t, () => ({ legacy: MODES.half }));
  tenant.legacyEndpoints = true;
  tenant.switches.delegation = false;
  const logins = [];
  for (let n = 0; n < 60; n++) logins.push((await proxy.login(code(`p${n}@example.com`))).json);
  const rewritten = logins.filter(({ refresh_token }) => tenant.refreshTokens.has(refresh_token));
  assert.ok(rewritten.length >= 20);
  for (const { refresh_token } of rewritten)
    assert.equal((await renew(proxy, refresh_token)).status, 200);
});

test("a stale secret that the proxy adds ends no session", async (t) => {
  const lends = { secret_file: "secret", add_secret_for: ["127.0.0.1"] };
  const config = () => ({ clients: { [client_id]: { ...lends, add_secret_on_refresh: true } } });
  const { tenant, proxy, code } = await startFaultyStack(t, config, { confidential: true });
  tenant.legacyEndpoints = true;
  const { refresh_token } = (await proxy.login(code())).json;
  tenant.clients.get(client_id).secret = "rotated";
  assertError(await renew(proxy, refresh_token), 503, "temporarily_unavailable");
});

test("a profile is not refused while the keys that would prove its token are out of reach", async (t) => {
  for (const mode of ["observe", "rewrite"]) {
    const { tenant, front, proxy } = await startFaultyStack(t, () => ({ legacy: { mode } }));
    tenant.legacyEndpoints = true;
    const user = tenant.addUser("email", LOGIN.username);
    const token = () => tenant.signRs256(tenant.claimsFor(user, { id: client_id }));
    assert.equal((await profileFor(proxy, token())).status, 200);
    tenant.rotateKey();
    front.faults = { "/.well-known/jwks.json": [429, "{}"] };
    assertError(await profileFor(proxy, token()), 502, "temporarily_unavailable");
  }
});

test("a conformant application's 400 means that the old endpoint is off", async (t) => {
  const { tenant, proxy, loginWithCode } = await startStack(t);
  tenant.legacyEndpoints = true;
  Object.assign(tenant.clients.get(client_id), { oidcConformant: true, grants: [] });
  assertError(await loginWithCode(), 403, "unauthorized_client", /not allowed/);
  assert.equal(tenant.callsTo("/oauth/ro").length, 1);
  assert.equal(await proxy.metric("legacy_last_forwarded_timestamp_seconds"), 0);
});

test("legacy_id_token needs no discovery document where 0.2.0 needed none", async (t) => {
  const signing = (issuer) => ({
    clients: {
      [client_id]: {
        secret_file: "secret",
        add_secret_for: ["127.0.0.1"],
        add_secret_on_refresh: true,
        legacy_id_token: { issuer },
      },
    },
  });
  const { tenant, front, proxy, code, oldLogin } = await startFaultyStack(
    t,
    ({ issuer }) => signing(issuer),
    { confidential: true, alg: "HS256" },
  );
  const absent = [404, "Not found"];
  front.faults = { "/.well-known/openid-configuration": absent, "/.well-known/jwks.json": absent };
  const { id_token, refresh_token } = (await proxy.login(code())).json;
  assert.equal(claimsOf(id_token).iss, tenant.issuer);
  assert.equal((await renew(proxy, refresh_token)).status, 200);

  // Without the issuer the token could not be checked, so the code is left for the old endpoint.
  await proxy.reconfigure(signing(undefined));
  const login = code();
  assertError(await proxy.login(login), 502, "temporarily_unavailable", /nothing was sent/);
  tenant.legacyEndpoints = true;
  assert.equal((await proxy.login(login)).status, 200);
  assert.equal((await renew(proxy, (await oldLogin()).refresh_token)).status, 200);
});

test("a brownout sends no code that it would refuse, and leaves current apps alone", async (t) => {
  const { tenant, proxy } = await startStack(t, { legacy: MODES.brownout });
  const start = (version) =>
    proxy.send("/passwordless/start", {
      json: { client_id, connection: "email", email: LOGIN.username, send: "code" },
      headers: { "auth0-client": telemetry("Auth0.Android", version) },
    });
  const refused = await start("1.15.0");
  assertError(refused, 410, "endpoint_disabled");
  assert.ok(Number(refused.headers["retry-after"]) > 0);
  assert.equal(tenant.outbox.length, 0);
  assert.equal((await start("2.0.0")).status, 200);
});

test("plan warns of an add-on that answers /delegation, unless the app names its api_type", async (t) => {
  const { tenant, proxy, loginWithCode } = await startStack(t, { legacy: MODES.observe });
  tenant.legacyEndpoints = true;
  tenant.clients.get(client_id).addons = { firebase: { secret: "hush-firebase" } };
  const { refresh_token } = (await loginWithCode(SESSION)).json;
  const planned = async (more) => {
    const { id_token } = (await renew(proxy, refresh_token, more)).json;
    await proxy.expectMetric("legacy_requests_total", { endpoint: "delegation" }, more ? 1 : 2);
    const { codes } = (await planOf(proxy, ...tokenFlag(tenant))).of(client_id);
    return [claimsOf(id_token).aud, codes.includes("addon")];
  };
  assert.deepEqual(await planned({ api_type: "app" }), [client_id, false]);
  assert.deepEqual(await planned(), ["firebase", true]);
  assert.doesNotMatch((await runPlan(proxy, ...tokenFlag(tenant))).stdout, /hush/);
});

test("plan's Action keeps a linked identity's profileData, and no provider's token", async (t) => {
  const { tenant, proxy, loginWithCode } = await startStack(t, { legacy: MODES.observe });
  tenant.legacyEndpoints = true;
  const identity = { user_id: "7", provider: "github", connection: "github", isSocial: true };
  const profileData = { name: "Una", access_token: "hush", more: { refreshToken: "hush" } };
  tenant.addUser("email", LOGIN.username, {
    linked: [{ ...identity, access_token: "hush", profileData }],
  });
  const profile = async () => (await profileFor(proxy, (await loginWithCode()).json.id_token)).json;
  await profile();
  await proxy.expectMetric("legacy_requests_total", {}, 2);
  tenant.useAction((await runPlan(proxy, "--format", "action")).stdout);
  await proxy.reconfigure({});
  assert.deepEqual((await profile()).identities[1], {
    ...identity,
    profileData: { name: "Una", more: {} },
  });
});

test("replies without scope or mfa_requirements, a long mfa_token and a disabled connection", async (t) => {
  const { tenant, proxy, loginWithCode } = await startStack(t);
  tenant.terseReplies = true;
  assert.equal((await loginWithCode()).status, 200);
  tenant.addUser("staff", LOGIN.username, { password: "pw", mfaCode: "424242" });
  const staff = { connection: "staff", password: "pw" };
  assertError(await proxy.login(staff), 401, "a0.mfa_required");
  assert.equal((await proxy.login({ ...staff, mfa_code: "424242" })).status, 200);
  tenant.disabledConnections.add("email");
  assertError(await loginWithCode(), 400, "invalid_request", /the connection was disabled/);
});
