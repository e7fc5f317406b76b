// Draws an error for each app at random, and shuffles calls and restarts. An app whose users are
// harmed must never be `ready`, and every app must be once its error is fixed.
import assert from "node:assert/strict";
import test from "node:test";
import { currentRoutes } from "../sandbox/current_routes.mjs";
import { claimsOf, grants } from "../sandbox/directory.mjs";
import { startTenant } from "../sandbox/tenant.mjs";
import { seededRandom } from "../support/history.mjs";
import { planOf, tokenFlag } from "../support/plan.mjs";
import { eventually, runsAll } from "../support/process.mjs";
import { startProxy } from "../support/proxy.mjs";

// SEEDS=50 tries more.
const SEEDS = Number(process.env.SEEDS ?? (runsAll ? 6 : 2));
const STATUSES = [200, 302, 400, 401, 403, 404, 409, 418, 429, 500, 502, 503];

/** Each breaks one grant of one app. `reply` replaces the tenant's, and the Action reads `script`. */
const ERRORS = {
  none: () => {},
  "grant off": (app, grant) => (app.client.grants = app.client.grants.filter((it) => it !== grant)),
  "script denies": (app) => (app.script = "deny"),
  "claim lost": (app) => (app.script = "skip"),
  "no ID token": (app) => (app.reply = { body: { access_token: "a", token_type: "Bearer" } }),
  "unnamed error": (app, grant, { one, word }) =>
    (app.reply = {
      status: one(...STATUSES),
      body: one({ error: word(), error_description: word() }, { [word()]: 1 }, word(), ""),
    }),
};

async function run(t, seed) {
  const random = seededRandom(seed);
  const one = (...choices) => choices[Math.floor(random() * choices.length)];
  const word = () => random().toString(36).slice(2);
  const shuffled = (items) =>
    items
      .map((item) => [random(), item])
      .sort(([a], [b]) => a - b)
      .map(([, item]) => item);

  const tenant = await startTenant();
  t.after(tenant.close);
  tenant.legacyEndpoints = true;
  const names = [...Object.keys(ERRORS), ...Array(3).fill("unnamed error")];
  const apps = [...names, ...names].map((error, n) => {
    const id = `app-${n}`;
    const connection = one("email", "staff");
    const users = Array.from({ length: one(1, 2, 3, 8) }, (_, i) =>
      tenant.addUser(connection, `u${i}@${id}.example.com`, {
        id: `${connection === "email" ? "email" : "auth0"}|${n}-${i}`,
        password: "pw",
        app_metadata: { plan: "gold" },
      }),
    );
    const login = connection === "email" ? grants.otp : grants.realm;
    const client = tenant.addClient(id, { grants: [login, "refresh_token"] });
    return { id, error, users, client, login, broken: n < names.length ? login : "refresh_token" };
  });
  const appOf = (id) => apps.find((app) => app.id === id);

  let isBrokenGrant = false;
  tenant.moreRoutes = {
    ...tenant.moreRoutes,
    "POST /oauth/token": (directory, call) => {
      const app = appOf(call.params.client_id);
      isBrokenGrant = call.params.grant_type === app.broken;
      return (isBrokenGrant && app.reply) || currentRoutes["POST /oauth/token"](directory, call);
    },
  };
  tenant.actions = [
    (event, api) => {
      const script = isBrokenGrant && appOf(event.client.client_id).script;
      if (script === "deny") api.access.deny("no");
      if (script !== "skip") api.idToken.setCustomClaim("plan", "gold");
    },
  ];

  const settings = { old_claims: ["plan"], not_needed: ["HS256"] };
  const configIn = (mode) => ({
    legacy: { mode },
    log: { requests: "none" },
    throttle: { applies_to: "none" },
    clients: Object.fromEntries(apps.map(({ id }) => [id, settings])),
  });
  let proxy;
  let calls = 0;
  const restart = async (mode) => {
    await proxy?.stop();
    proxy = await startProxy(t, tenant, configIn(mode));
    calls = 0;
  };

  // Each user keeps the first refresh token that a rewritten login gave them.
  const tokens = new Map();
  async function logIn({ id }, user, mode) {
    const { connection, username } = user;
    const password = connection === "staff" ? "pw" : tenant.sendCode(connection, username);
    const scope = "openid plan offline_access";
    const fields = { client_id: id, connection, username, password, scope, device: "a" };
    const reply = await proxy.login(fields);
    if (mode === "rewrite" && !tokens.has(user)) tokens.set(user, reply.json.refresh_token);
    return reply;
  }
  const renew = ({ id }, user) =>
    proxy.send("/delegation", {
      json: { client_id: id, refresh_token: tokens.get(user), scope: "passthrough" },
    });

  /** Everybody makes each of these calls once, in any order, with restarts anywhere between. */
  async function round(mode, kinds, restarts) {
    const visits = apps.flatMap((app) =>
      app.users.flatMap((user) => kinds.map((kind) => [kind, app, user])),
    );
    const replies = [];
    for (const [kind, app, user] of shuffled([...visits, ...Array(restarts).fill([])])) {
      if (kind) {
        replies.push(await kind(app, user, mode));
        calls++;
      } else {
        await restart(mode);
      }
    }
    await eventually(async () => assert.equal(await proxy.metric("legacy_requests_total"), calls));
    return replies;
  }
  async function readyApps(...flags) {
    const plan = await planOf(proxy, ...flags);
    const told = apps.map((app) => ({ ...app, told: plan.of(app.id) }));
    const show = ({ id, error, broken, reply, told }) =>
      JSON.stringify({ id, error, broken, reply, next: told.next_step });
    const where = (isReady, condition) =>
      told.filter((app) => (app.told.state === "ready") === isReady && condition(app)).map(show);
    return {
      wrongly: where(true, ({ error }) => error !== "none"),
      withGrantOff: where(true, ({ error }) => error === "grant off"),
      notYet: (condition = () => true) => where(false, condition),
    };
  }
  async function assertAllReady() {
    for (const { json } of await round("rewrite", [logIn, renew], 0))
      assert.equal(claimsOf(json.id_token).plan, "gold");
    assert.deepEqual((await readyApps()).notYet(), []);
  }

  await restart("rewrite");
  await round("rewrite", [logIn], 0);
  await assertAllReady();

  for (const app of apps) ERRORS[app.error](app, app.broken, { one, word });
  await round("rewrite", [logIn, renew], 0);
  const broken = await readyApps();
  assert.deepEqual([broken.wrongly, broken.notYet(({ error }) => error === "none")], [[], []]);
  for (const [mode, restarts] of shuffled([
    ["rewrite", 1],
    ["rewrite", 3],
    ["observe", 1],
  ])) {
    await proxy.reconfigure(configIn(mode));
    await round(mode, [logIn, renew], restarts);
    assert.deepEqual((await readyApps()).wrongly, [], `in ${mode} mode, ${restarts} restarts`);
    assert.deepEqual((await readyApps(...tokenFlag(tenant))).withGrantOff, []);
  }

  for (const app of apps) {
    Object.assign(app, { reply: undefined, script: undefined });
    app.client.grants = [app.login, "refresh_token"];
  }
  await restart("rewrite");
  await assertAllReady();
}

for (let seed = 0; seed < SEEDS; seed++)
  test(`seed ${seed}: no random error leaves an app ready, and ready is reached`, (t) =>
    run(t, seed));
