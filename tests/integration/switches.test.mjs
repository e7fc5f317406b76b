// The table by switch where the calls alone do not tell: rollbacks, pauses and failures.
import assert from "node:assert/strict";
import test from "node:test";
import { rollingOut, startRollout } from "../support/crowd.mjs";
import { send } from "../support/http.mjs";
import { JWT_BEARER, setUpKeeping } from "../support/kept_sessions.mjs";
import { eventually } from "../support/process.mjs";
import { report } from "../support/report.mjs";
import { reportOfWholeLife } from "../support/switch_day.mjs";

const everyone = rollingOut({ percent: 100 });
const paused = { ...everyone, legacy: { ...everyone.legacy, paused: true } };

async function rowAfter(proxy, calls, endpoint = "oauth_ro") {
  await proxy.expectMetric("legacy_requests_total", {}, calls);
  const { switches } = await reportOfWholeLife("--admin", proxy.admin);
  return switches.find((row) => row.endpoint === endpoint);
}

test("whoever a rollback saved from a failing rewrite would be locked out", async (t) => {
  const { tenant, proxy, crowd } = await startRollout(t, everyone);
  tenant.newGrantsDenial = [401, "unauthorized", "Unknown protocol"];
  const failed = await crowd(120);
  const row = await rowAfter(proxy, 120);
  assert.ok(Math.abs(row.locked_out / (120 - failed) - 1) < 0.15, JSON.stringify({ row, failed }));
  assert.deepEqual([row.unaffected, row.can_go_off], [0, false]);
  assert.match(row.what_to_do, /mobile-app was rolled back/);
});

test("a paused login is unaffected only if rewritten ones were seen to work", async (t) => {
  const untried = await startRollout(t, paused);
  await untried.crowd(5);
  const unknown = await rowAfter(untried.proxy, 5);
  assert.deepEqual([unknown.locked_out, unknown.can_go_off], [null, false]);
  assert.match(unknown.not_known, /were not seen to work/);

  const { tenant, proxy, crowd } = await startRollout(t, everyone);
  await crowd(5);
  await proxy.reconfigure(paused);
  await crowd(5);
  const row = await rowAfter(proxy, 10);
  assert.ok(row.unaffected >= 9 && row.locked_out === 0, JSON.stringify(row));
  assert.match(row.what_to_do, /^Wait: mobile-app was paused/);
  tenant.switches.ro = false;
  assert.equal(await crowd(5), 0);
});

test("a switch is not free because all who need it were turned away", async (t) => {
  const { tenant, proxy, crowd } = await startRollout(t, everyone);
  await crowd(3);
  tenant.switches.accessToken = false;
  tenant.moreRoutes = {
    "POST /oauth/access_token": () => ({ status: 429, body: { error: "too_many_requests" } }),
  };
  const json = { client_id: "mobile-app", connection: "twitter", access_token: "t" };
  assert.equal((await proxy.send("/oauth/access_token", { json })).status, 429);
  const row = await rowAfter(proxy, 4, "oauth_access_token");
  assert.deepEqual([row.locked_out, row.can_go_off], [null, false]);
  assert.match(row.not_known, /were not served/);
  assert.equal((await rowAfter(proxy, 4)).can_go_off, true);
});

test("a switch can go off once a whole period has passed without anyone who needs it", async (t) => {
  const { proxy, crowd } = await startRollout(t, { legacy: { mode: "observe" } });
  await crowd(3);
  assert.match((await rowAfter(proxy, 3)).what_to_do, /^mobile-app is not rewritten yet\.$/);
  await proxy.reconfigure(everyone);
  await eventually(async () => {
    await crowd(1);
    const [row] = (await report("--admin", proxy.admin, "--quiet-for", "2s")).switches;
    assert.equal(row.what_to_do, "It can go off.");
  });
});

test("someone whom only the old endpoint lets in is locked out, however well the rest do", async (t) => {
  const { tenant, proxy, crowd, loginWithCode } = await startRollout(t, everyone);
  await crowd(20);
  const usernames = ["a", "b", "c", "d"].map((name) => `${name}@example.com`);
  for (const username of usernames) {
    tenant.addUser("email", username, { deniedByAction: "No" });
    assert.equal((await loginWithCode({ username })).status, 401);
  }
  assert.equal((await loginWithCode({ username: usernames[0] })).status, 200);
  await crowd(20);
  const row = await rowAfter(proxy, 45);
  assert.deepEqual([row.locked_out, row.can_go_off], [1, false]);
});

test("a switch waits while an app loses a claim, or once it is no longer rewritten", async (t) => {
  const clients = { "mobile-app": { old_claims: ["plan"] } };
  const { proxy, crowd } = await startRollout(t, { ...everyone, clients });
  await crowd(5);
  assert.match((await rowAfter(proxy, 5)).what_to_do, /^Wait: .* have lost a claim/);
  assert.equal((await send(proxy.admin, "/status")).json.switches[0].can_go_off, false);

  await proxy.reconfigure({ legacy: { mode: "observe" } });
  assert.equal((await rowAfter(proxy, 5)).what_to_do, "Wait: mobile-app is no longer rewritten.");
  assert.equal((await send(proxy.admin, "/status")).json.switches[0].can_go_off, false);
  await proxy.reconfigure(paused);
  const {
    switches,
    clients: [app],
  } = await reportOfWholeLife("--admin", proxy.admin);
  assert.match(switches[0].what_to_do, /^Wait: mobile-app was paused/);
  assert.match(app.next_step, /^The app is paused/);
});

test("a rehearsal that refuses everyone who needs a switch does not free it", async (t) => {
  const { proxy, crowd } = await startRollout(t, rollingOut({ old_endpoints: false }));
  await crowd(5);
  const touchId = { grant_type: JWT_BEARER, id_token: "t" };
  assert.equal((await proxy.login(touchId)).status, 404);
  const json = { client_id: "mobile-app", refresh_token: "an-old-one" };
  assert.equal((await proxy.send("/delegation", { json })).status, 401);
  for (const endpoint of ["oauth_ro", "delegation"])
    assert.match((await rowAfter(proxy, 7, endpoint)).not_known, /were not served/);
});

test("the check that auth0.js makes before a login holds no switch", async (t) => {
  const { tenant, proxy } = await startRollout(t, everyone);
  const { username } = tenant.addUser("email", "ann@example.com");
  const code = tenant.sendCode("email", username);
  const json = { connection: "email", email: username, verification_code: code };
  const headers = { origin: "https://app.example.com" };
  assert.equal((await proxy.send("/passwordless/verify", { json, headers })).status, 200);
  assert.equal((await proxy.login({ username, password: code })).status, 200);
  assert.equal((await rowAfter(proxy, 2)).what_to_do, "It can go off.");
});

test("/tokeninfo should go last if old tokens hold less than their profile", async (t) => {
  for (const [scope, isSmaller] of [
    ["openid", true],
    ["openid profile", false],
  ]) {
    const { startReplica, addPerson } = await setUpKeeping(t);
    const proxy = await startReplica();
    const { id_token } = (await addPerson().renew(proxy, { scope })).json;
    assert.equal((await proxy.send("/tokeninfo", { json: { id_token } })).status, 200);
    const { what_to_do, note } = await rowAfter(proxy, 2, "tokeninfo");
    assert.deepEqual([what_to_do, /turn it off last/.test(note)], ["It can go off.", isSmaller]);
  }
});
