// Ways in which `ready` could be wrong, or one user could steer a plan.
import assert from "node:assert/strict";
import test from "node:test";
import YAML from "yaml";
import { grants } from "../sandbox/directory.mjs";
import { send } from "../support/http.mjs";
import { logIn } from "../support/people.mjs";
import { planOf, runPlan, saveSecret, tokenFlag } from "../support/plan.mjs";
import { eventually, freePort } from "../support/process.mjs";
import { LOGIN, startProxy, startStack } from "../support/proxy.mjs";
import { report } from "../support/report.mjs";
import { withTouchId } from "./made_up.mjs";

const client_id = "mobile-app";
const configIn = (mode, more) => ({
  legacy: { mode },
  log: { requests: "none" },
  clients: { [client_id]: { not_needed: ["HS256"], ...more } },
});

async function startIn(t, mode, more) {
  const stack = await startStack(t, configIn(mode, more));
  stack.tenant.legacyEndpoints = true;
  stack.client = stack.tenant.clients.get(client_id);
  stack.planned = async (...args) => (await planOf(stack.proxy, ...args)).of(client_id);
  stack.written = async (format) => (await runPlan(stack.proxy, "--format", format)).stdout;
  return stack;
}

function withPassword({ tenant, proxy }, username, more = {}) {
  const { password } = tenant.addUser("staff", username, { password: "pw", ...more });
  return proxy.login({ connection: "staff", username, password });
}

/** Deploys an Action that sets the claim `plan` where the condition holds. */
const setPlanIf = (tenant, condition) =>
  (tenant.actions = [
    (event, api) => condition(event) && api.idToken.setCustomClaim("plan", "gold"),
  ]);

/** Waits until `plan`, `report` and the status page all give this stage and next step. */
const assertStanding = ({ proxy, planned }, stage, step) =>
  eventually(async () => {
    const rows = [
      await planned(),
      (await report("--admin", proxy.admin)).clients[0],
      (await send(proxy.admin, "/status")).json.clients[0],
    ];
    assert.deepEqual(
      rows.map((row) => [row.stage, row.next_step]),
      Array(3).fill([stage, rows[0].next_step]),
    );
    assert.match(rows[0].next_step, step);
  });

test("with no token, a grant is unknown until it is seen to work, and the step says how", async (t) => {
  const stack = await startIn(t, "observe");
  stack.client.grants = [];
  await logIn(stack, 0, 60);
  const { state, next } = await stack.planned();
  assert.deepEqual([state, next.finding], ["unknown", "grant_unconfirmed"]);
  assert.match(next.problem, /Passwordless OTP/);
  assert.match(next.command, /^oidc-bridge plan --config .* --tenant-token-file /);
  assert.match((await runPlan(stack.proxy)).stdout, RegExp(`\\$ .* --config ${stack.proxy.file} `));

  const { rollout } = YAML.parse(next.config).legacy;
  await stack.proxy.reconfigure({ ...configIn("observe"), legacy: { mode: "observe", rollout } });
  await logIn(stack, 0, 60);
  assert.equal((await stack.planned()).next.finding, "grant_not_enabled");
  stack.client.grants = [grants.otp];
  // While the proxy checks the failures, it rewrites only some of the 5%.
  for (let first = 60; (await stack.planned()).state !== "ready"; first += 100) {
    assert.ok(first < 2000);
    await logIn(stack, first, 100);
  }
});

test("what a restart forgot is unknown, until the config or a call settles it", async (t) => {
  const stack = await startIn(t, "rewrite", { old_claims: [], not_needed: [] });
  const [{ refresh_token }] = await logIn(stack, 0, 1, { scope: "openid offline_access" });
  const forgotten = await stack.planned();
  assert.equal(forgotten.state, "unknown");
  assert.match(forgotten.finding("old_tokens_unseen").text, /HS256/);
  assert.match(forgotten.finding("grant_unconfirmed").text, /the Refresh Token grant/);

  const proxy = await startProxy(t, stack.tenant, configIn("rewrite", { old_claims: [] }));
  await proxy.send("/delegation", { json: { client_id, refresh_token } });
  await proxy.expectMetric("legacy_requests_total", { outcome: "success" }, 1);
  assert.equal((await planOf(proxy)).of(client_id).next.finding, "logins_unseen");
  await logIn({ ...stack, proxy }, 0, 1);
  assert.equal((await planOf(proxy)).of(client_id).state, "ready");
});

test("after a restart, a recorded claim is not known until a token has it", async (t) => {
  const stack = await startIn(t, "rewrite", { old_claims: ["plan"] });
  await assertStanding(stack, "unseen", /not known whether .* still have plan/);
  await logIn(stack, 0, 3);
  await assertStanding(stack, "failing", /tokens lack plan.* --format action/);
  setPlanIf(stack.tenant, () => true);
  await logIn(stack, 3, 1);
  await assertStanding(stack, "rewritten", /Upgrade the app/);
});

test("people who use passwords do not undo what others need after a code", async (t) => {
  const stack = await startIn(t, "observe");
  await logIn(stack, 0, 50, { mfa_code: "1" });
  for (let i = 0; i < 6; i++) await withPassword(stack, `${i}@example.com`);
  await stack.proxy.expectMetric("legacy_requests_total", { outcome: "success" }, 56);
  const { state, next } = await stack.planned(...tokenFlag(stack.tenant));
  assert.deepEqual([state, next.finding], ["blocked", "mfa_after_code"]);
});

test("a listed server's logins do not hide one that add_secret_for lacks", async (t) => {
  const id = "billing-portal";
  const lendingTo = (...add_secret_for) => ({
    legacy: { mode: "observe" },
    callers: { trusted_proxies: ["127.0.0.1"] },
    clients: { [id]: { secret_file: "billing.secret", add_secret_for } },
  });
  const { tenant, proxy, loginWithCode } = await startStack(t, lendingTo("10.0.0.1"));
  tenant.legacyEndpoints = true;
  let calls = 0;
  const codesAfterLoginFrom = async (address) => {
    await loginWithCode({ client_id: id }, { headers: { "x-forwarded-for": address } });
    await proxy.expectMetric("legacy_requests_total", { outcome: "success" }, ++calls);
    return (await planOf(proxy)).of(id).codes;
  };
  await codesAfterLoginFrom("10.0.0.2");
  assert.ok((await codesAfterLoginFrom("10.0.0.1")).includes("caller_not_listed"));
  await proxy.reconfigure(lendingTo("10.0.0.1", "10.0.0.2"));
  assert.ok(!(await codesAfterLoginFrom("10.0.0.1")).includes("caller_not_listed"));
});

test("a claim is lost if renewals lack it, or one connection's users do", async (t) => {
  const stack = await startIn(t, "observe");
  const { tenant, proxy } = stack;
  const users = ["email", "staff"].flatMap((connection) =>
    Array.from({ length: 6 }, (_, i) =>
      tenant.addUser(connection, `${i}@${connection}.example.com`, {
        password: "pw",
        app_metadata: { plan: "gold" },
      }),
    ),
  );
  let calls = 0;
  async function planAfterSessionsOf(people, { renew = true } = {}) {
    for (const { connection, username } of people) {
      const password = connection === "staff" ? "pw" : tenant.sendCode(connection, username);
      const scope = "openid plan offline_access";
      const { json } = await proxy.login({ connection, username, password, scope, device: "a" });
      const { refresh_token } = json;
      if (renew)
        await proxy.send("/delegation", {
          json: { client_id, refresh_token, scope: "passthrough" },
        });
      calls += renew ? 2 : 1;
    }
    await proxy.expectMetric("legacy_requests_total", { outcome: "success" }, calls);
    return stack.planned();
  }
  await planAfterSessionsOf(users);
  await proxy.reconfigure(configIn("rewrite"));

  setPlanIf(tenant, ({ transaction }) => transaction.protocol !== "oauth2-refresh-token");
  await planAfterSessionsOf(users);
  const renewals = await planAfterSessionsOf([users[0]], { renew: false });
  assert.deepEqual([renewals.state, renewals.lost_claims], ["needs_changes", ["plan"]]);
  await assertStanding(stack, "failing", /renewed tokens lack plan/);

  setPlanIf(tenant, ({ connection }) => connection.name === "email");
  assert.deepEqual((await planAfterSessionsOf([...users].reverse())).lost_claims, ["plan"]);
  setPlanIf(tenant, () => true);
  assert.equal((await planAfterSessionsOf([users[11]])).state, "ready");
});

test("an app with 0 of 3 rewritten logins served is not told to go on", async (t) => {
  const stack = await startIn(t, "observe");
  await logIn(stack, 0, 20);
  const rollout = [{ percent: 99, mode: "rewrite" }];
  await stack.proxy.reconfigure({ ...configIn("observe"), legacy: { mode: "observe", rollout } });
  for (let i = 0; i < 3; i++)
    await stack.proxy.login({ username: `person-${i}@example.com`, password: "000000" });
  await assertStanding(stack, "rolling_out", /^None of the app's recent rewritten logins succ/);
  assert.equal((await stack.planned(...tokenFlag(stack.tenant))).state, "unknown");
});

test("renewals that fail in unknown words are not taken for the users' own errors", async (t) => {
  const stack = await startIn(t, "rewrite", { old_claims: [] });
  const sessions = await logIn(stack, 0, 3, { scope: "openid offline_access" });
  const renewAll = async () => {
    for (const { refresh_token } of sessions)
      await stack.proxy.send("/delegation", { json: { client_id, refresh_token } });
  };
  await renewAll();
  await assertStanding(stack, "rewritten", /Upgrade the app/);
  stack.tenant.moreRoutes = {
    "POST /oauth/token": () => ({ status: 409, body: { error: "new" } }),
  };
  await renewAll();
  await assertStanding(stack, "rewritten", /renewals failed .*unexpected_reply/);
});

test("a refusal stands until that same grant works", async (t) => {
  const stack = await startIn(t, "rewrite", { old_claims: [] });
  stack.client.grants = [grants.realm];
  await stack.loginWithCode();
  await withPassword(stack, "una@example.com");
  assert.match((await stack.planned()).next_step, /enable Passwordless OTP under/);
  stack.client.grants.push(grants.otp);
  await stack.loginWithCode();
  assert.equal((await stack.planned()).state, "ready");
});

test("a login's grant is needed, however many people only renew", async (t) => {
  const stack = await startIn(t, "observe");
  // They logged in before this replica started.
  const earlier = { ...stack, proxy: await startProxy(t, stack.tenant, configIn("observe")) };
  const sessions = await logIn(earlier, 0, 100, { scope: "openid offline_access", device: "a" });
  for (const { refresh_token } of sessions)
    await stack.proxy.send("/delegation", { json: { client_id, refresh_token } });
  for (let i = 0; i < 4; i++) await withPassword(stack, `${i}@example.com`);
  await stack.proxy.expectMetric("legacy_requests_total", { outcome: "success" }, 104);
  stack.client.grants = [grants.otp, "refresh_token"];
  const { state, finding } = await stack.planned(...tokenFlag(stack.tenant));
  assert.deepEqual([state, finding("grant_not_enabled").severity], ["needs_changes", "change"]);
  assert.match(finding("grant_not_enabled").remedy, /enable Password under/);
});

test("passwords on a connection that is listed as passwordless are not ready", async (t) => {
  const stack = await startIn(t, "observe");
  for (let i = 0; i < 6; i++) await withPassword(stack, `${i}@example.com`);
  await stack.proxy.expectMetric("legacy_requests_total", { outcome: "success" }, 6);
  assert.equal((await stack.planned(...tokenFlag(stack.tenant))).state, "ready");
  const legacy = { mode: "observe", passwordless_connections: ["email", "staff"] };
  await stack.proxy.reconfigure({ ...configIn("observe"), legacy });
  for (const flags of [[], tokenFlag(stack.tenant)]) {
    const { state, finding } = await stack.planned(...flags);
    assert.equal(state, "needs_changes");
    assert.match(finding("misplaced_connection").remedy, /remove staff from/);
  }
});

test("an app whose every login is refused, with the old endpoint off, is told why", async (t) => {
  for (const wasObserved of [true, false]) {
    const stack = await startIn(t, "observe");
    if (wasObserved) await logIn(stack, 0, 3);
    await stack.proxy.reconfigure(configIn("rewrite"));
    Object.assign(stack.tenant, { legacyEndpoints: false });
    stack.client.grants = [];
    for (let i = 0; i < 20; i++)
      assert.equal((await stack.loginWithCode({ username: `${i}@example.com` })).status, 403);
    const plan = await planOf(stack.proxy);
    assert.deepEqual(
      [plan.status, plan.of(client_id).state],
      [1, wasObserved ? "needs_changes" : "unknown"],
    );
    assert.match(plan.of(client_id).finding("grant_not_enabled").remedy, /enable Passwordless OTP/);
  }
});

test("an app whose logins a script denies is not ready, even back in observe mode", async (t) => {
  const stack = await startIn(t, "observe");
  await logIn(stack, 0, 30);
  await stack.proxy.reconfigure(configIn("rewrite"));
  stack.tenant.useAction(
    "exports.onExecutePostLogin = async (event, api) => api.access.deny('no');",
  );
  for (let i = 0; i < 40; i++) await stack.loginWithCode({ username: `${i}@example.com` });
  const failing = await stack.planned();
  assert.deepEqual([failing.state, failing.stage], ["needs_changes", "failing"]);
  await stack.proxy.reconfigure(configIn("observe"));
  assert.match(
    (await stack.planned()).finding("rewrite_failing").text,
    /were failing.*denied_by_script/,
  );
  stack.tenant.actions = [];
  await stack.proxy.reconfigure(configIn("rewrite"));
  await logIn(stack, 0, 6);
  assert.equal((await stack.planned()).state, "ready");
});

test("an app with too few people to be found failing is not ready while they are denied", async (t) => {
  const stack = await startIn(t, "observe");
  await logIn(stack, 0, 2);
  await stack.proxy.reconfigure(configIn("rewrite"));
  await logIn(stack, 0, 2);
  assert.equal((await stack.planned()).state, "ready");
  stack.tenant.useAction(
    "exports.onExecutePostLogin = async (event, api) => api.access.deny('no');",
  );
  await stack.loginWithCode({ username: "0@example.com" });
  const denied = await stack.planned();
  assert.equal(denied.state, "unknown");
  assert.match(denied.finding("rewrite_failing").text, /denied_by_script/);
  stack.tenant.actions = [];
  await logIn(stack, 0, 1);
  assert.equal((await stack.planned()).state, "ready");

  // Among many, one who is denied may be rightly so.
  await stack.proxy.reconfigure(configIn("observe"));
  await logIn(stack, 0, 20);
  await stack.proxy.reconfigure(configIn("rewrite"));
  stack.tenant.useAction(
    "exports.onExecutePostLogin = async (event, api) => api.access.deny('no');",
  );
  await stack.loginWithCode({ username: "1@example.com" });
  assert.equal((await stack.planned()).state, "ready");
});

test("an app that was only ever rewritten is not ready, and its profile lacks nothing that SDKs require", async (t) => {
  const stack = await startIn(t, "rewrite");
  stack.tenant.legacyEndpoints = false;
  const [{ id_token }] = await logIn(stack, 0, 1, { scope: "openid email" });
  const unseen = await planOf(stack.proxy);
  assert.deepEqual([unseen.status, unseen.of(client_id).state], [1, "unknown"]);
  const { json: profile } = await stack.proxy.send("/tokeninfo", { json: { id_token } });
  for (const name of ["user_id", "name", "nickname", "picture", "updated_at"])
    assert.equal(typeof profile[name], "string", name);
  await stack.proxy.reconfigure(configIn("rewrite", { old_claims: [] }));
  assert.match((await stack.planned()).next_step, /add profile to its add_scopes/);
});

test("a web application with no authentication method is confidential", async (t) => {
  const stack = await startIn(t, "observe");
  Object.assign(stack.client, {
    confidential: true,
    appType: "regular_web",
    hidesAuthMethod: true,
  });
  await logIn(stack, 0, 1);
  assert.equal(
    (await stack.planned(...tokenFlag(stack.tenant))).finding("secret_needed").severity,
    "change",
  );
});

test("a shared address is named before any call, and stands in the way once logins near its limit", async (t) => {
  const stack = await startIn(t, "observe");
  assert.match((await stack.planned()).finding("shared_address").text, /50 code requests an hour/);
  const askForCode = (n) =>
    stack.proxy.send("/passwordless/start", {
      json: { client_id, connection: "email", email: `person-${n}@example.com` },
    });
  await logIn(stack, 0, 2);
  for (let n = 1000; n < 1060; n++) await askForCode(n);
  assert.equal((await stack.planned(...tokenFlag(stack.tenant))).state, "ready");
  // Enough for either hour, should the test run across the end of one.
  for (let n = 0; n < 70; n += 5) {
    for (let i = 0; i < 5; i++) await askForCode(n + i);
    await logIn(stack, n, 5);
  }
  assert.equal((await stack.planned()).finding("shared_address").severity, "change");
});

test("one user's scope or password changes neither the Action nor the config", async (t) => {
  const stack = await startIn(t, "observe");
  const settings = async () => [
    YAML.parse(await stack.written("config")),
    await stack.written("action"),
  ];
  await withPassword(stack, "pin@example.com", { id: "email|1", password: "20170708" });
  assert.equal((await settings())[0].legacy.passwordless_connections, undefined);
  await logIn(stack, 0, 40, { scope: "openid email" });
  const before = await settings();
  stack.tenant.addUser("email", LOGIN.username, {
    user_metadata: { diary: "private" },
    attributes: { last_ip: "x" },
  });
  await stack.loginWithCode({ scope: "openid profile" });
  const { state, finding } = await stack.planned(...tokenFlag(stack.tenant));
  assert.deepEqual([state, await settings()], ["ready", before]);
  const { severity, people, rare, text } = finding("action_needed");
  assert.deepEqual([severity, people, rare, /user_metadata/.test(text)], ["note", 1, true, true]);
  assert.equal(
    (await stack.proxy.series("client_observation", { kind: "rare_claim", trait: "last_ip" }))
      .length,
    1,
  );
});

test("what six of many people do is a note with their number", async (t) => {
  const stack = await startIn(t, "observe");
  await logIn(stack, 0, 900);
  for (let n = 0; n < 6; n++)
    await withTouchId(stack.proxy, { id: client_id }, { id: `email|${n}` });
  await stack.loginWithCode({ mfa_code: "1" });
  const { state, finding } = await stack.planned(...tokenFlag(stack.tenant));
  assert.deepEqual(
    [state, finding("no_successor").people, finding("mfa_after_code").people],
    ["ready", 6, 1],
  );
  assert.match(
    (await runPlan(stack.proxy)).stdout,
    /note +For only about 6 people: The app relies on a Touch ID/,
  );
  for (let n = 6; n < 30; n++)
    await withTouchId(stack.proxy, { id: client_id }, { id: `email|${n}` });
  assert.equal((await stack.planned()).state, "blocked");
});

test("a plan whose only source cannot be read is unknown", async (t) => {
  const { proxy } = await startIn(t, "observe");
  const { stdout, status } = await runPlan({ ...proxy, admin: `127.0.0.1:${await freePort()}` });
  assert.deepEqual(
    [status, stdout.split("\n")[0]],
    [1, "Plan: unknown, since a source could not be read"],
  );
});

test("plan, report and the page give one stage and one next step", async (t) => {
  const stack = await startIn(t, "observe");
  const { proxy } = stack;
  await assertStanding(stack, "unseen", /Not known yet/);
  await logIn(stack, 0, 1, { till: "1" });
  await assertStanding(stack, "observed", /pass_parameters.*parameter:till/);
  const passing = { pass_parameters: ["till"] };
  const rollout = [{ percent: 50, mode: "rewrite" }];
  await proxy.reconfigure({
    ...configIn("observe", passing),
    legacy: { mode: "observe", rollout },
  });
  await assertStanding(stack, "rolling_out", /percent/);
  await proxy.reconfigure(configIn("rewrite", passing));
  await logIn(stack, 0, 1, { till: "1" });
  await assertStanding(stack, "rewritten", /Upgrade the app/);
  await proxy.reconfigure(configIn("reject", passing));
  await assertStanding(stack, "rejected", /legacy calls are rejected/);
});

test("what an old token showed of one secret says nothing of the next", async (t) => {
  const stack = await startIn(t, "observe");
  const { tenant, proxy, client } = stack;
  const signing = { not_needed: [], secret_file: `${client_id}.secret`, legacy_id_token: {} };
  const stateWith = async (secret, mode) => {
    saveSecret(proxy, { id: client_id, secret });
    await proxy.reconfigure(configIn(mode, signing));
    for (let n = 0; n < 6; n++) await withPassword(stack, `${mode}${n}`);
    return (await stack.planned(...tokenFlag(tenant))).state;
  };
  assert.equal(await stateWith(client.secret, "observe"), "ready");
  assert.equal(await stateWith("x".repeat(40), "rewrite"), "unknown");
  assert.equal(await stateWith(client.secret, "rewrite"), "ready");
});
