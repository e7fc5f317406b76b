// The tenant has several ways to say each thing.
import assert from "node:assert/strict";
import test from "node:test";
import { claimsOf } from "../sandbox/directory.mjs";
import { FORM, send, startUpstream } from "../support/http.mjs";
import { assertError, LOGIN, startProxy, startStack } from "../support/proxy.mjs";

const client_id = "mobile-app";
const billing = { secret_file: "billing.secret", add_secret_for: ["127.0.0.1"] };
const profileFor = (proxy, id_token) => proxy.send("/tokeninfo", { json: { id_token } });

async function oldLogin(tenant, fields) {
  tenant.legacyEndpoints = true;
  const password = tenant.sendCode("email", LOGIN.username);
  return (await send(tenant.url, "/oauth/ro", { json: { ...LOGIN, password, ...fields } })).json;
}

test("however an old refresh token is refused, the real /delegation is tried", async (t) => {
  const { tenant, proxy } = await startStack(t);
  const { refresh_token } = await oldLogin(tenant, { scope: "openid offline_access", device: "d" });
  const renew = () => proxy.send("/delegation", { json: { client_id, refresh_token } });
  for (const refusal of [
    [500, "server_error", "Grant not found, cannot refresh access token"],
    [403, "access_denied", "Unknown or invalid refresh token"],
    [500, "access_denied", "Unknown or invalid refresh token."],
    [403, "invalid_grant", "Something new."],
  ]) {
    tenant.unknownRefreshToken = refusal;
    tenant.clients.get(client_id).oidcConformant = false;
    assert.ok((await renew()).json.id_token, refusal.join());
    // That closes the old endpoints to the application with a 403, where a switch gives a 404.
    tenant.clients.get(client_id).oidcConformant = true;
    assertError(await renew(), 401, "invalid_grant");
  }
});

test("an audience that the tenant does not know is our fault, and falls back", async (t) => {
  const { tenant, proxy, loginWithCode } = await startStack(t, {
    clients: { [client_id]: { audience: "gone", add_scopes: ["read:x"] } },
  });
  assertError(await loginWithCode(), 403, "unauthorized_client", /invalid audience/);
  await proxy.expectMetric("legacy_requests_total", { outcome: "misconfigured" }, 1);
  tenant.legacyEndpoints = true;
  assert.equal((await loginWithCode()).status, 200);
  await proxy.logged(({ reason, status }) => reason === "audience_unknown" && status === 200);
});

test("scripts that fail are an outage, and scripts that refuse are a denial", async (t) => {
  const { tenant, proxy, loginWithCode } = await startStack(t);
  tenant.legacyEndpoints = true;
  for (tenant.scriptFault of [
    "resource_exhausted",
    "Request to Webtask exceeded allowed execution time",
  ])
    assertError(await loginWithCode(), 503, "temporarily_unavailable");
  await proxy.expectMetric("legacy_requests_total", { outcome: "upstream_error" }, 2);
  tenant.scriptFault = "";
  tenant.useAction(
    'exports.onExecutePostLogin = async (_, api) => api.access.deny("Service not found: yours");',
  );
  assertError(await loginWithCode(), 401, "unauthorized", /yours/);
  assert.equal(tenant.callsTo("/oauth/ro").length, 0);
});

test("a user who has not enrolled in MFA is told to, with or without a code", async (t) => {
  const { tenant, proxy } = await startStack(t);
  tenant.addUser("staff", LOGIN.username, { password: "pw", mustEnrol: true });
  for (const more of [{}, { mfa_code: "123456" }])
    assertError(
      await proxy.login({ connection: "staff", password: "pw", ...more }),
      401,
      "a0.mfa_registration_required",
    );
  await proxy.expectMetric("legacy_requests_total", { outcome: "mfa_required" }, 2);
});

test("every algorithm that an application can be set to gives a profile, and is signed again", async (t) => {
  const login = { client_id: "billing-portal" };
  for (const labelsKeys of [true, false]) {
    const settings = labelsKeys ? billing : { ...billing, legacy_id_token: {} };
    const { tenant, proxy, loginWithCode } = await startStack(t, {
      clients: { "billing-portal": settings },
    });
    tenant.labelsKeys = labelsKeys;
    for (const [alg, secretEncoded] of [
      ["HS256"],
      ["HS256", true],
      ["RS256"],
      ["RS512"],
      ["PS256"],
    ]) {
      Object.assign(tenant.clients.get("billing-portal"), { alg, secretEncoded });
      const { id_token } = (await loginWithCode(login)).json;
      assert.equal((await profileFor(proxy, id_token)).json.email, LOGIN.username, alg);
    }
  }
});

test("a live /tokeninfo is overruled for another issuer's name, and not for a deleted user", async (t) => {
  const clients = { "billing-portal": billing };
  const { tenant, proxy, loginWithCode } = await startStack(t, { clients });
  const login = { client_id: "billing-portal" };
  const { id_token: old } = await oldLogin(tenant, login);
  tenant.clients.get("billing-portal").alg = "HS256";
  const { id_token } = (await loginWithCode(login)).json;
  tenant.oldIssuer = "https://example.eu.auth0.com/";
  assert.equal((await profileFor(proxy, id_token)).json.user_id, claimsOf(id_token).sub);

  tenant.oldIssuer = "";
  tenant.users.clear();
  await proxy.reconfigure({ clients: { "billing-portal": { ...billing, legacy_id_token: {} } } });
  for (const token of [old, id_token]) {
    const reply = await profileFor(proxy, token);
    assert.deepEqual([reply.status, reply.text], [401, "Unauthorized"]);
  }
});

test("no kind of access token is a profile", async (t) => {
  const { tenant, proxy } = await startStack(t);
  const good = tenant.claimsFor(tenant.addUser("email", LOGIN.username), { id: client_id });
  assert.equal(
    (await profileFor(proxy, tenant.signRs256({ ...good, azp: client_id }))).status,
    200,
  );
  for (const token of [
    tenant.signRs256({ ...good, gty: "client-credentials" }),
    tenant.signRs256({ ...good, sub: "machine@clients" }),
    tenant.signRs256({ ...good, aud: "https://api.example.com", azp: client_id }),
    tenant.signRs256({ ...good, client_id }),
    tenant.signRsa(good, { alg: "RS256", typ: "at+jwt" }),
  ])
    assertError(await profileFor(proxy, token), 401, "invalid_token");
});

test("API scopes that nobody asked for are relayed, warned of and counted", async (t) => {
  const clients = {
    "kiosk-app": { audience: "api", all_api_scopes: true },
    "browser-app": { add_scopes: ["read:x"] },
  };
  const { tenant, proxy, loginWithCode } = await startStack(t, {
    clients,
    log: { requests: "none" },
  });
  tenant.apis.set("api", ["read:x", "delete:x"]);
  tenant.defaultAudience = "api";
  for (const asked of Object.keys(clients))
    assert.match((await loginWithCode({ client_id: asked })).json.scope, /read:x/);
  assert.match((await loginWithCode()).json.scope, /delete:x/);
  await proxy.logged(
    (line) =>
      line.level === "warn" &&
      line.warning === "unrequested_scopes" &&
      line.client_id === client_id,
  );
  await proxy.expectMetric("unrequested_scopes_total", {}, 1);
});

test("only an id that the tenant must have read too becomes a known client", async (t) => {
  const upstream = await startUpstream(t);
  const proxy = await startProxy(t, upstream, { legacy: { mode: "observe" } });
  const json = { "content-type": "application/json" };
  const calls = [
    ["", '{"client_id":"junk","client_id":"app"}', json],
    ["", "client_id=junk&client_id[]=app", { "content-type": FORM }],
    ["?client_id=app", '{"client_id":"junk"}', json],
    ["", '{"client_id":"junk","a":"&client_id=app&"}', { "content-type": FORM }],
    ["", '{"client_id":"junk"}', { ...json, authorization: "Basic YXBwOnM=" }],
    ["", '{"client_id":"real"}', json],
  ];
  for (const path of ["/oauth/ro", "/oauth/token"]) {
    for (const [query, body, headers] of calls) await proxy.send(path + query, { body, headers });
  }
  await proxy.expectMetric("modern_requests_total", {}, calls.length);
  const known = async (id) => proxy.metric("client_known", { client_id: id });
  assert.deepEqual([await known("junk"), await known("real")], [0, 1]);
});
