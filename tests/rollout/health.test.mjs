// Whatever a failure looks like, the real program finds it, and it finds none where there is none.
import assert from "node:assert/strict";
import fs from "node:fs";
import test from "node:test";
import { grants, Refusal } from "../sandbox/directory.mjs";
import {
  addressOf,
  callers,
  changeGrants,
  crowdOf,
  failGrants,
  rollingOut,
  startRollout,
  statusOf,
} from "../support/crowd.mjs";
import { startHaproxy } from "../support/haproxy.mjs";
import { send } from "../support/http.mjs";
import { planOf, runPlan } from "../support/plan.mjs";
import { directoryWith, eventually, plainBinary } from "../support/process.mjs";
import { assertError, cli, LOGIN, startProxy } from "../support/proxy.mjs";
import { fakeClock } from "../support/clock.mjs";

const { client_id } = LOGIN;
const APP = { client_id };
const SESSION = { scope: "openid offline_access", device: "phone" };
const DENIAL = [401, "unauthorized", "Not on the list"];
// The median is about 12. Lots are random, so one run gets some room.
const FEW = 25;

async function assertRolledBack(proxy, harmed, id = client_id, most = FEW) {
  assert.ok(harmed > 0 && harmed <= most, `${harmed} people were harmed`);
  await proxy.expectMetric("retreating", { client_id: id }, 1);
  const { health, stage, state } = (await planOf(proxy)).of(id);
  assert.deepEqual([health, stage, state === "ready"], ["failing", "failing", false]);
}

for (const refusal of [
  [500, "server_error", "Oops"],
  [429, "too_many_requests", "Slow down"],
  [403, "novel", "Words that nobody has seen"],
]) {
  test(`every grant gets ${refusal[0]}, from the first, under a rule for everyone`, async (t) => {
    const { tenant, proxy, crowd } = await startRollout(t, rollingOut({}));
    failGrants(tenant, ...refusal);
    await assertRolledBack(proxy, await crowd(150));
  });
}

for (const [what, refusal] of [
  ["scripts crash", [500, "access_denied", "Cannot read properties of undefined"]],
  ["grants get 503", [503, "temporarily_unavailable", "Down"]],
]) {
  test(`an app server with one address, at 50%: ${what}`, async (t) => {
    const { tenant, proxy, loginWithCode } = await startRollout(t, rollingOut({ percent: 50 }));
    const crowd = crowdOf((n) => loginWithCode({ username: `p${n}@example.com` }));
    assert.equal(await crowd(40), 0);
    tenant.newGrantsDenial = refusal;
    await assertRolledBack(proxy, await crowd(300), client_id, 35);
  });
}

for (const refusal of [
  [500, "server_error", "Oops"],
  [403, "invalid_grant", "Wrong email or verification code."],
]) {
  test(`an app server with one address goes from observe to everyone, and gets ${refusal[0]}`, async (t) => {
    const { tenant, proxy, loginWithCode } = await startRollout(t, { legacy: { mode: "observe" } });
    const crowd = crowdOf((n) => loginWithCode({ username: `p${n}@example.com` }));
    await crowd(20);
    failGrants(tenant, ...refusal);
    await proxy.reconfigure(rollingOut({}));
    await assertRolledBack(proxy, await crowd(150), client_id, 35);
  });
}

test("with no way back, an app server whose users all fail is not ok", async (t) => {
  const { tenant, proxy, loginWithCode } = await startRollout(t, {});
  const crowd = crowdOf((n) => loginWithCode({ username: `p${n}@example.com` }));
  await crowd(20);
  failGrants(tenant, 500, "server_error", "Oops");
  await crowd(20);
  await proxy.expectMetric("client_health", { health: "checking" }, 1);
});

test("one login with MFA does not hide a demand to enrol", async (t) => {
  const { tenant, proxy } = await startRollout(t, rollingOut({}));
  const logIn = (n, headers, mfa_code) => {
    const { username } = tenant.addUser("staff", `p${n}`, { password: "pw" });
    return proxy.login({ connection: "staff", username, password: "pw", mfa_code }, { headers });
  };
  assert.equal((await logIn("first", {}, "1")).status, 200);
  failGrants(tenant, 403, "unsupported_challenge_type", "User is not enrolled");
  await assertRolledBack(proxy, await crowdOf(logIn)(100));
});

test("one user who answers MFA does not hide that the others cannot", async (t) => {
  const { tenant, proxy } = await startRollout(t, rollingOut({}));
  const logIn = (n, headers, mfa_code) => {
    const mfa = n % 3 === 0 && { mfaCode: "1" };
    const { username } = tenant.addUser("staff", `p${n}`, { password: "pw", ...mfa });
    return proxy.login({ connection: "staff", username, password: "pw", mfa_code }, { headers });
  };
  assert.equal((await logIn(999, {}, "1")).status, 200);
  await assertRolledBack(proxy, await crowdOf(logIn)(300), client_id, 45);
});

test("MFA that is answered on one connection does not hide a lock-out on another", async (t) => {
  const { tenant, proxy } = await startRollout(t, rollingOut({}));
  const logIn = (connection, n, headers, mfa_code) => {
    const { username } = tenant.addUser(connection, `p${n}`, { password: "pw", mfaCode: "1" });
    return proxy.login({ connection, username, password: "pw", mfa_code }, { headers });
  };
  const crowd = crowdOf(async (n, headers) => {
    assert.equal((await logIn("staff", "admin", {}, "1")).status, 200);
    return logIn("partners", n, headers);
  });
  await assertRolledBack(proxy, await crowd(100));
});

test("a login that lacks the refresh token that it asked for has served nobody", async (t) => {
  const { tenant, proxy, loginWithCode } = await startRollout(t, rollingOut({}));
  changeGrants(tenant, async (_, usual) => ({
    body: { ...(await usual()).body, refresh_token: undefined },
  }));
  const crowd = crowdOf(async (n, headers) => {
    const login = { username: `p${n}@example.com`, scope: "openid offline_access", device: "d" };
    return { status: (await loginWithCode(login, { headers })).json.refresh_token ? 200 : 0 };
  });
  await assertRolledBack(proxy, await crowd(100));
  assert.equal((await statusOf(proxy)).rewrite_failure, "no_refresh_token");

  const clients = { [client_id]: { not_needed: ["scope:offline_access"] } };
  await proxy.reconfigure(rollingOut({}, { clients }));
  await crowd(150);
  await proxy.expectMetric("client_health", { health: "ok" }, 1);
});

test("the new grant demands MFA that the old endpoint skipped", async (t) => {
  const { tenant, proxy, crowd } = await startRollout(t, rollingOut({ percent: 50 }));
  for (let n = 0; n < 300; n++) tenant.addUser("email", `p${n}@example.com`, { mfaCode: "1" });
  await assertRolledBack(proxy, await crowd(300));
  assert.doesNotMatch((await statusOf(proxy)).next_step, /Raise/);
});

test("an app that answers every demand for MFA is ok", async (t) => {
  const { tenant, proxy } = await startRollout(t, { callers });
  const crowd = crowdOf(async (n, headers) => {
    const { username } = tenant.addUser("staff", `p${n}`, { password: "pw", mfaCode: "1" });
    const login = { connection: "staff", username, password: "pw" };
    assertError(await proxy.login(login, { headers }), 401, "a0.mfa_required");
    return proxy.login({ ...login, mfa_code: "1" }, { headers });
  });
  assert.equal(await crowd(40), 0);
  await proxy.expectMetric("client_health", { health: "ok" }, 1);
});

for (const mayRollBack of [true, false]) {
  test(`an Action denies renewals, ${mayRollBack ? "with" : "without"} a way back`, async (t) => {
    const config = mayRollBack ? rollingOut({}) : { callers };
    const { tenant, proxy, loginWithCode } = await startRollout(t, config);
    const tokens = [];
    for (let n = 0; n < 60; n++)
      tokens.push((await loginWithCode({ ...SESSION, username: `p${n}@example.com` })).json);
    const renew = (n) =>
      proxy.send("/delegation", {
        json: { client_id, refresh_token: tokens[n].refresh_token },
        headers: addressOf(n),
      });
    tenant.useAction(`exports.onExecutePostLogin = async (event, api) => {
      if (event.transaction.protocol === "oauth2-refresh-token") api.access.deny("No");
    };`);
    const statuses = [];
    for (let n = 0; n < 60; n++) statuses.push((await renew(n)).status);
    const loggedOut = statuses.indexOf(503);
    assert.ok(loggedOut >= 0 && loggedOut <= 7, `${loggedOut} were logged out`);
    assert.deepEqual(new Set(statuses.slice(loggedOut)), new Set([503]));
    await proxy.logged(({ level, reason }) => level === "error" && reason === "denied_by_script");
    await proxy.expectMetric("rewrite_failing", APP, 1);

    tenant.findUser("email", "p0@example.com").blocked = true;
    assertError(await renew(0), 401, "unauthorized", /blocked/);
    const { refresh_token } = (await loginWithCode(SESSION)).json;
    assert.equal(tenant.oldRefreshTokens.has(refresh_token), mayRollBack);
  });
}

test("renewals that fail in words that we do not know bring a rollback too", async (t) => {
  const { tenant, proxy, loginWithCode } = await startRollout(t, rollingOut({}));
  const tokens = [];
  for (let n = 0; n < 30; n++)
    tokens.push((await loginWithCode({ ...SESSION, username: `p${n}@example.com` })).json);
  tenant.renewalsDenial = [409, "moon_is_full", "Come back later."];
  const statuses = [];
  for (const [n, { refresh_token }] of tokens.entries()) {
    const renewal = { json: { client_id, refresh_token }, headers: addressOf(n) };
    statuses.push((await proxy.send("/delegation", renewal)).status);
  }
  assert.deepEqual(new Set(statuses.slice(10)), new Set([503]));
  await proxy.expectMetric("retreating", APP, 1);
});

test("a stale secret fails the code request", async (t) => {
  const clients = { [client_id]: { secret_file: "stale", add_secret_for: ["127.0.0.1"] } };
  const config = { ...rollingOut({ percent: 50 }), callers: {}, clients };
  config.throttle = { applies_to: "none" };
  const { proxy } = await startRollout(t, config, { files: { stale: "s".repeat(40) } });
  const crowd = crowdOf((n) =>
    proxy.send("/passwordless/start", {
      json: { client_id, connection: "email", email: `p${n}@example.com`, send: "code" },
    }),
  );
  await assertRolledBack(proxy, await crowd(300));
});

test("a 200 that lacks its id_token has served nobody", async (t) => {
  const { tenant, proxy, loginWithCode } = await startRollout(t, rollingOut({ percent: 50 }));
  changeGrants(tenant, async (_, usual) => ({
    body: { ...(await usual()).body, id_token: undefined },
  }));
  const crowd = crowdOf(async (n, headers) => {
    const { json } = await loginWithCode({ username: `p${n}@example.com` }, { headers });
    return { status: json.id_token ? 200 : 0 };
  });
  await assertRolledBack(proxy, await crowd(300));
  assert.equal((await statusOf(proxy)).rewrite_failure, "no_id_token");
});

test("an app that asks for no ID token is served by an old endpoint that gives none", async (t) => {
  const { tenant, proxy, crowd } = await startRollout(t, rollingOut({}));
  failGrants(tenant, 500, "server_error", "Oops");
  await assertRolledBack(proxy, await crowd(300, { scope: "email" }));
});

test("one connection, with a fifth of the people, is denied", async (t) => {
  const { tenant, proxy, loginWithCode } = await startRollout(t, rollingOut({}));
  changeGrants(tenant, async ({ params }, usual) =>
    params.realm === "sms" ? Promise.reject(new Refusal(...DENIAL)) : usual(),
  );
  const crowd = crowdOf((n, headers) =>
    loginWithCode(
      n % 5 === 0
        ? { connection: "sms", username: `+1202555${1000 + n}` }
        : { username: `p${n}@example.com` },
      { headers },
    ),
  );
  await assertRolledBack(proxy, await crowd(600));
});

test("one person's aliases that both sides deny, and ten wrong codes, are no failure", async (t) => {
  const { tenant, proxy, crowd, loginWithCode } = await startRollout(t, rollingOut({}));
  await crowd(20);
  for (let n = 0; n < 10; n++) await proxy.login();
  const { health, last_logins_failing } = await statusOf(proxy);
  assert.deepEqual([health, last_logins_failing], ["ok", null]);
  for (let n = 0; n < 9; n++) {
    const { username } = tenant.addUser("email", `ann+${n}@example.com`, { deniedByRule: "No" });
    assert.equal((await loginWithCode({ username })).status, 401);
  }
  assert.equal(await crowd(100), 0);
  await proxy.expectMetric("client_health", { health: "ok" }, 1);
  assert.equal(await proxy.metric("retreats_total"), 0);
});

test("a rewrite that is refused and falls back has failed", async (t) => {
  const { tenant, proxy, crowd } = await startRollout(t, { callers });
  tenant.clients.get(client_id).grants = [grants.realm];
  assert.equal(await crowd(30), 0);
  await proxy.expectMetric("rewrite_failing", APP, 1);
  const { rewritten } = (await statusOf(proxy)).logins_since_reload;
  assert.deepEqual(rewritten, { succeeded: 0, refused: 30, failed: 0 });
});

test("a rollback rewrites after all where the application is conformant, and asks once a minute", async (t) => {
  const { tenant, proxy, crowd } = await startRollout(t, rollingOut({}));
  tenant.newGrantsDenial = DENIAL;
  await assertRolledBack(proxy, await crowd(150));
  tenant.newGrantsDenial = undefined;
  tenant.clients.get(client_id).oidcConformant = true;
  assert.equal(await crowd(1), 0);
  await proxy.expectMetric("legacy_requests_total", {}, 151);
  tenant.calls.length = 0;
  assert.equal(await crowd(20), 0);
  assert.equal(tenant.callsTo("/oauth/ro").length, 0);
});

test("three replicas strand few people, keep their rollback over a reload, and recover alone", async (t) => {
  const clockFile = `${directoryWith({ offset: "+0" })}/offset`;
  const options = { program: plainBinary, env: fakeClock(clockFile) };
  const configOf = (name) => rollingOut({}, { clients: { [client_id]: {}, web: { name } } });
  const { tenant, proxy } = await startRollout(t, configOf("Before"), options);
  const replicas = [proxy];
  while (replicas.length < 3)
    replicas.push(await startProxy(t, tenant, configOf("Before"), options));
  const url = await startHaproxy(t, [
    "mode http",
    "balance roundrobin",
    ...replicas.map(({ port }, i) => `server r${i} 127.0.0.1:${port}`),
  ]);
  const crowd = crowdOf(async (n, headers) => {
    const username = `p${n}@example.com`;
    let reply;
    for (let tries = 0; tries < 3 && reply?.status !== 200; tries++) {
      const json = { ...LOGIN, username, password: tenant.sendCode("email", username) };
      reply = await send(url, "/oauth/ro", { json, headers });
    }
    return reply;
  });
  const expectAll = (name, labels, value) =>
    Promise.all(replicas.map((each) => each.expectMetric(name, { ...APP, ...labels }, value)));

  assert.equal(await crowd(60), 0);
  failGrants(tenant, 500, "server_error", "Oops");
  const stranded = await crowd(450);
  assert.ok(stranded <= 20, `${stranded} people got nowhere`);
  await expectAll("retreating", {}, 1);

  for (const replica of replicas) {
    await replica.reconfigure(configOf("Renamed"));
    await replica.reconfigure(configOf("Renamed"));
  }
  tenant.calls.length = 0;
  assert.equal(await crowd(30), 0);
  assert.equal(tenant.callsTo("/oauth/token").length, 0);
  await expectAll("rewrite_failing", {}, 1);

  changeGrants(tenant, (_, usual) => usual());
  fs.writeFileSync(clockFile, "+11m");
  await expectAll("retreating", {}, 0);
  await expectAll("rewrite_failing", {}, 1);
  await eventually(async () => {
    assert.equal(await crowd(60), 0);
    for (const replica of replicas) assert.equal((await statusOf(replica)).health, "ok");
  }, 60000);
  // libfaketime stretches the timed waits of a stop.
  fs.writeFileSync(clockFile, "+0");
});

test("legacy.paused forwards whatever else is set, and rewrites only what the old endpoint cannot serve", async (t) => {
  const clients = { [client_id]: {}, "kiosk-app": {} };
  const { tenant, proxy, loginWithCode } = await startRollout(t, { clients });
  const { refresh_token } = (await loginWithCode(SESSION)).json;
  const legacy = { mode: "reject", sunset: "2020-01-01", fallback: false, paused: [client_id] };
  await proxy.reconfigure({ clients, legacy });

  tenant.calls.length = 0;
  assert.equal((await loginWithCode()).status, 200);
  assert.deepEqual(
    tenant.calls.map(({ path }) => path),
    ["/oauth/ro"],
  );
  await proxy.logged(({ rule, action }) => rule === "legacy.paused" && action === "forwarded");
  assert.equal((await proxy.send("/delegation", { json: { ...APP, refresh_token } })).status, 200);
  assert.equal((await loginWithCode({ client_id: "kiosk-app" })).status, 410);
  tenant.legacyEndpoints = false;
  assert.equal((await loginWithCode()).status, 200);

  assert.match((await cli(["check", "--config", proxy.file])).stdout, /legacy\.paused.*mobile-app/);
  assert.match((await runPlan(proxy)).stdout, /legacy\.paused is on, for mobile-app/);
  assert.equal((await send(proxy.admin, "/status")).json.schedule.paused, client_id);

  await proxy.reconfigure({ clients, legacy: { ...legacy, paused: [client_id, "mobil-app"] } });
  const line = fs.readFileSync(proxy.file, "utf8").split("\n").indexOf("    - mobil-app") + 1;
  await proxy.logged(({ fault }) => fault?.includes(`config.yaml:${line}: legacy.paused must be`));
  assert.equal((await loginWithCode()).status, 200);

  await proxy.reconfigure({ clients, legacy: { ...legacy, paused: true } });
  assert.equal((await loginWithCode({ client_id: "kiosk-app" })).status, 200);
});

test("a brownout sends no code to an app that names no SDK, once its logins are known to be legacy", async (t) => {
  const legacy = { brownouts: [{ from: "2020-01-01", until: "2999-01-01" }] };
  const { tenant, proxy, loginWithCode } = await startRollout(t, {});
  const start = async (id) => {
    const json = { client_id: id, connection: "email", email: LOGIN.username, send: "code" };
    return (await proxy.send("/passwordless/start", { json })).status;
  };
  for (const id of [client_id, "kiosk-app"]) await loginWithCode({ client_id: id });
  const otp = tenant.sendCode("email", LOGIN.username);
  const { username } = LOGIN;
  const form = { grant_type: grants.otp, client_id: "kiosk-app", realm: "email", username, otp };
  await proxy.send("/oauth/token", { form });
  await proxy.reconfigure({ legacy });
  assert.deepEqual([await start(client_id), await start("kiosk-app")], [410, 200]);
});
