// A rollback or a pause harms nobody who would have been served without it, and hides no failure.
import assert from "node:assert/strict";
import test from "node:test";
import { grants, Refusal } from "../sandbox/directory.mjs";
import {
  addressOf,
  crowdOf,
  failGrants,
  rollingOut,
  startRollout,
  statusOf,
} from "../support/crowd.mjs";
import { inParallel } from "../support/http.mjs";
import { assertError, LOGIN } from "../support/proxy.mjs";

const { client_id } = LOGIN;
const DENIAL = [401, "unauthorized", "Not on the list"];
const pausing = (config) => ({ ...config, legacy: { ...config.legacy, paused: true } });
const portal = { secret_file: "billing.secret", add_secret_for: ["0.0.0.0/0"] };

/** Gives `renew(from, to)`, which renews those people's sessions in turn and gives the statuses. */
async function startSessions({ proxy, loginWithCode }, count) {
  const tokens = [];
  await inParallel(count, 4, async (n) => {
    const login = { scope: "openid offline_access", device: "d", username: `s${n}@example.com` };
    tokens[n] = (await loginWithCode(login)).json.refresh_token;
  });
  return async (from, to) => {
    const statuses = [];
    for (let n = from; n < to; n++) {
      const json = { client_id, refresh_token: tokens[n] };
      statuses.push((await proxy.send("/delegation", { json, headers: addressOf(n) })).status);
    }
    return statuses;
  };
}

test("a paused app gets the secret for its code requests only if the tenant demands it", async (t) => {
  const link_login = { redirect_uris: ["https://app.example.com/cb"] };
  const stale = { secret_file: "stale", add_secret_for: ["0.0.0.0/0"] };
  const clients = { "billing-portal": { ...portal, link_login }, [client_id]: stale };
  const files = { stale: "s".repeat(40) };
  const { tenant, proxy } = await startRollout(t, pausing(rollingOut({}, { clients })), { files });
  const email = "ann@example.com";
  const askForCode = (id) =>
    proxy.send("/passwordless/start", {
      json: { client_id: id, connection: "email", email, send: "code" },
    });
  const secretsSent = () =>
    tenant.callsTo("/passwordless/start").map(({ params }) => "client_secret" in params);

  assert.equal((await askForCode(client_id)).status, 200);
  assert.deepEqual(secretsSent(), [false]);
  assert.equal((await askForCode("billing-portal")).status, 200);
  assert.deepEqual(secretsSent(), [false, false, true]);
  const json = {
    client_id: "billing-portal",
    username: email,
    redirect_uri: link_login.redirect_uris[0],
  };
  assert.equal((await proxy.send("/oauth/authorize", { json })).status, 200);
});

test("a pause throttles only the logins that get the secret", async (t) => {
  const config = {
    clients: { "billing-portal": portal },
    throttle: { failures_per_address: "3/h" },
  };
  const { tenant, proxy, loginWithCode } = await startRollout(t, pausing(config));
  const app = { client_id: "billing-portal" };
  for (let n = 0; n < 5; n++) assert.equal((await proxy.login(app)).status, 401);
  assert.equal((await loginWithCode(app)).status, 200);

  tenant.switches.ro = false;
  for (let n = 0; n < 3; n++) assert.equal((await proxy.login(app)).status, 401);
  assertError(await proxy.login(app), 429, "too_many_requests");
});

test("while logins are rolled back, a script's refusal ends no session", async (t) => {
  const stack = await startRollout(t, rollingOut({}));
  const renew = await startSessions(stack, 10);
  failGrants(stack.tenant, ...DENIAL);
  await stack.crowd(100);
  await stack.proxy.expectMetric("retreating", { client_id }, 1);
  assert.deepEqual(new Set(await renew(0, 10)), new Set([503]));
});

test("pausing neither ends the protection of sessions, nor hides that they fail", async (t) => {
  const stack = await startRollout(t, rollingOut({}));
  const renew = await startSessions(stack, 30);
  stack.tenant.renewalsDenial = DENIAL;
  assert.equal((await renew(0, 7)).at(-1), 503);
  await stack.proxy.reconfigure(pausing(rollingOut({})));
  assert.deepEqual(new Set(await renew(7, 30)), new Set([503]));
  await stack.proxy.expectMetric("rewrite_failing", { client_id }, 1);
});

test("a pause does not hide that the refresh grant is refused", async (t) => {
  const stack = await startRollout(t, rollingOut({}));
  const renew = await startSessions(stack, 30);
  await stack.proxy.reconfigure(pausing(rollingOut({})));
  stack.tenant.clients.get(client_id).grants = [grants.otp];
  assert.deepEqual(new Set((await renew(0, 30)).slice(10)), new Set([503]));
  await stack.proxy.expectMetric("rewrite_failing", { client_id }, 1);
});

test("revoked old tokens are no failure of a refresh grant that nobody needs yet", async (t) => {
  const stack = await startRollout(t, pausing(rollingOut({})));
  const renew = await startSessions(stack, 30);
  stack.tenant.oldRefreshTokens.clear();
  stack.tenant.clients.get(client_id).grants = [grants.otp];
  assert.deepEqual(new Set(await renew(0, 30)), new Set([401]));
  assert.equal((await statusOf(stack.proxy)).health, "unknown");
});

test("failing renewals do not keep sending logins to an old endpoint that fails", async (t) => {
  const stack = await startRollout(t, rollingOut({}));
  const renew = await startSessions(stack, 20);
  stack.tenant.switches.ro = false;
  stack.tenant.moreRoutes = {
    "POST /oauth/ro": () => Promise.reject(new Refusal(500, "server_error", "Oops")),
  };
  stack.tenant.renewalsDenial = DENIAL;
  await renew(0, 20);
  await stack.proxy.expectMetric("retreating", { client_id }, 1);
  const harmed = await stack.crowd(60);
  assert.ok(harmed > 0 && harmed <= 10, `${harmed} people were harmed`);
});

test("a session outlasts a firewall that answers in place of the tenant", async (t) => {
  const stack = await startRollout(t, rollingOut({}));
  const renew = await startSessions(stack, 1);
  stack.tenant.moreRoutes = {
    "POST /oauth/token": () => ({ status: 404, body: "<html>No</html>" }),
  };
  assert.deepEqual(await renew(0, 1), [503]);
  stack.tenant.moreRoutes = {};
  assert.deepEqual(await renew(0, 1), [200]);
});

test("a revoked session ends, also in a paused app that has no refresh grant", async (t) => {
  const { tenant, proxy } = await startRollout(t, pausing(rollingOut({})));
  tenant.clients.get(client_id).grants = [grants.otp];
  const json = { client_id, refresh_token: "revoked" };
  assertError(await proxy.send("/delegation", { json }), 401, "invalid_refresh_token");
});

test("in a pause, only the real recipient of a code is charged", async (t) => {
  const throttle = { applies_to: "all", starts_per_recipient: "3/h" };
  const config = rollingOut({}, { clients: { "billing-portal": portal }, throttle });
  const { tenant, proxy } = await startRollout(t, pausing(config));
  tenant.connections.set("letters", "email");
  const askForCode = async (fields) => {
    const json = { client_id: "billing-portal", phone_number: "+15550001111", ...fields };
    assert.equal((await proxy.send("/passwordless/start", { json })).status, 200);
  };
  for (let n = 0; n < 3; n++)
    await askForCode({ connection: "letters", email: `p${n}@example.com`, send: "code" });
  await askForCode({ connection: "sms" });
});

test("wrong codes from an address that was served start one check, and cannot keep it going", async (t) => {
  const { proxy, crowd } = await startRollout(t, rollingOut({}));
  await crowd(40);
  const guess = crowdOf((n) =>
    proxy.login({ username: `x${n}@example.com` }, { headers: addressOf(3) }),
  );
  await guess(12);
  for (let round = 0; round < 80; round++) {
    await crowd(1);
    await guess(3);
  }
  await guess(12);
  assert.equal((await statusOf(proxy)).health, "ok");
});

test("made-up tokens from many addresses do not roll back an app that has no sessions", async (t) => {
  const { tenant, proxy, crowd } = await startRollout(t, rollingOut({}));
  tenant.clients.get(client_id).grants = [grants.otp];
  await crowd(10);
  await crowdOf((n, headers) =>
    proxy.send("/delegation", { json: { client_id, refresh_token: `r${n}` }, headers }),
  )(60);
  assert.equal((await statusOf(proxy)).health, "ok");
});
