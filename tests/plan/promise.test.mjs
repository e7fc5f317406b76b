// Made-up apps go through a migration on real replicas. What `plan` says is held against what their
// users really get.
import assert from "node:assert/strict";
import test from "node:test";
import YAML from "yaml";
import { startTenant } from "../sandbox/tenant.mjs";
import { seededRandom } from "../support/history.mjs";
import { inParallel } from "../support/http.mjs";
import { planOf, runPlan, saveSecret, tokenFlag } from "../support/plan.mjs";
import { runsAll } from "../support/process.mjs";
import { configFile, startProxy } from "../support/proxy.mjs";
import { logInTo, madeUpApps, session, withTouchId } from "./made_up.mjs";

// SEEDS=50 tries more migrations.
const SEEDS = Number(process.env.SEEDS ?? (runsAll ? 3 : 1));
const SWITCHED_OFF = { rollout: [{ mode: "rewrite", old_endpoints: false }] };

/** What an operator does at the tenant, for each attribute that a remedy names. */
const AT_THE_TENANT = {
  grant_types: (client, types) => client.grants.push(...types),
  app_type: (client, type) => (client.appType = type),
  is_token_endpoint_ip_header_trusted: (client, on) => (client.trustsIpHeader = on),
  "refresh_token.rotation_type": (client) => (client.rotatesRefreshTokens = false),
};

/** All that four users can think of. */
async function meddle(tenant, proxy, app) {
  for (const [n, user] of app.users.slice(-4).entries()) {
    const logIn = (more, who = user) => logInTo(tenant, proxy, app, who, more);
    const post = (path, json) => proxy.send(path, { json: { client_id: app.id, ...json } });
    const { id_token, access_token, refresh_token } = await logIn({
      scope: "openid profile user_metadata offline_access",
    });
    await post("/tokeninfo", { id_token });
    await proxy.send("/userinfo", { headers: { authorization: `Bearer ${access_token}` } });
    await post("/delegation", { refresh_token, scope: "openid profile" });
    await post("/delegation", { id_token });
    await withTouchId(proxy, app, user);
    const words = Array.from({ length: 30 }, (_, i) => `junk_${"abcd"[n]}_${i}`);
    await logIn({ scope: words.join(" "), ...Object.fromEntries(words.map((word) => [word, 1])) });
    for (const more of [{ mfa_code: "1" }, { audience: "x" }, { scope: "openid address" }])
      await logIn(more);
    const digits = { id: `email|${app.id}-${n}`, password: "20170708" };
    tenant.addUser("shop", user.username, digits);
    await logIn({ connection: "shop", password: digits.password });
    await logIn({ connection: app.connection === "staff" ? "email" : "staff", password: "0" });
    await logIn({ client_secret: "wrong" });
  }
}

async function migrate(t, seed) {
  const tenant = await startTenant();
  t.after(tenant.close);
  tenant.legacyEndpoints = true;
  const apps = madeUpApps(tenant, seed);
  const random = seededRandom(seed + 500);
  const token = tokenFlag(tenant);
  const files = Object.fromEntries(apps.map(({ id, client }) => [`${id}.secret`, client.secret]));
  let config = {
    legacy: { mode: "observe" },
    log: { requests: "none" },
    throttle: { applies_to: "none" },
  };
  const start = (its) => startProxy(t, tenant, its, { file: configFile(tenant, its, files) });
  let replicas = [await start(config), await start(config)];

  const had = new Map();
  async function everybodyCalls() {
    const visits = apps.flatMap((app) =>
      app.users.map((user) => [app, user, replicas[Math.floor(random() * 2)]]),
    );
    await inParallel(visits.length, 4, async (i) => {
      const [app, user, replica] = visits[i];
      const got = await session(tenant, replica, app, user);
      if (!had.has(user)) had.set(user, got);
    });
  }
  const sources = () => ["--admin", replicas[1].admin, ...token];
  const inFormat = async (format) =>
    (await runPlan(replicas[0], ...sources(), "--format", format)).stdout;

  /** Gives the apps that are ready, having seen that they lose nothing with the switches off. */
  async function readyApps(when) {
    const plan = await planOf(replicas[0], ...sources());
    const ready = apps.filter(({ id }) =>
      plan.clients.some((it) => it.client_id === id && it.state === "ready"),
    );
    const rehearsal = await start({ ...config, legacy: { ...config.legacy, ...SWITCHED_OFF } });
    for (const app of ready) {
      for (const user of app.users.slice(0, 2)) {
        const got = await session(tenant, rehearsal, app, user);
        // The compatibility page names the one field that is left out.
        const lost = had
          .get(user)
          .filter((word) => !got.includes(word) && word !== "profile global_client_id");
        assert.deepEqual(
          lost,
          [],
          `${when}, ${app.id} is ready: ${JSON.stringify(plan.of(app.id))}`,
        );
      }
    }
    await rehearsal.stop();
    return { plan, ready };
  }

  async function assertNobodySteers(when) {
    const outcome = async () => ({
      states: (await planOf(replicas[0], ...sources())).clients
        .map((it) => `${it.client_id} ${it.state}`)
        .sort(),
      settings: YAML.parse(await inFormat("config")),
      action: await inFormat("action"),
    });
    const before = await outcome();
    for (const app of apps.filter(({ users }) => users.length === 100))
      await meddle(tenant, replicas[seed % 2], app);
    assert.deepEqual(await outcome(), before, when);
  }

  async function followThePlan() {
    for (const { client_id, findings } of (await planOf(replicas[0], ...sources())).clients) {
      const client = tenant.clients.get(client_id);
      for (const { attributes, severity } of findings) {
        for (const [name, value] of Object.entries(severity === "note" ? {} : attributes))
          AT_THE_TENANT[name](client, value);
      }
      saveSecret(replicas[0], client);
    }
    const decided = (await inFormat("config"))
      .replaceAll("# add_secret_for: [YOUR_APP_SERVERS]", "add_secret_for: [127.0.0.1]")
      .replaceAll("# add_secret_on_refresh", "add_secret_on_refresh")
      .replace(/# pass_parameters: \[till\b.*/g, "pass_parameters: [till]");
    config = YAML.parse(decided);
    tenant.actions = [];
    tenant.useAction(await inFormat("action"));
    for (const replica of replicas) await replica.reconfigure(config);
  }

  await everybodyCalls();
  await readyApps("as it is observed");
  await assertNobodySteers("as it is observed");
  await followThePlan();
  await readyApps("with the plan followed");
  await followThePlan();

  config.legacy.mode = "rewrite";
  for (const replica of replicas) await replica.stop();
  replicas = [await start(config), await start(config)];
  await everybodyCalls();
  const { plan, ready } = await readyApps("rewritten after a restart");
  for (const app of apps)
    assert.equal(ready.includes(app), !app.touchId, JSON.stringify(plan.of(app.id)));
  await assertNobodySteers("rewritten after a restart");

  // The Action is removed while a replica is replaced, and some applications are tampered with.
  tenant.actions = [];
  for (const { client } of apps.filter(() => random() < 0.3)) {
    if (random() < 0.5) client.grants = [];
    else client.rotatesRefreshTokens = true;
  }
  await replicas[1].stop();
  replicas[1] = await start(config);
  await everybodyCalls();
  token.length = 0;
  const left = (await readyApps("after the tampering")).ready.length;
  t.diagnostic(`${ready.length} of ${apps.length} apps became ready, and ${left} stayed so`);
  assert.ok(left < ready.length);
}

for (let seed = 0; seed < SEEDS; seed++)
  test(`seed ${seed}: ready is true, can be reached, and four users cannot steer it`, (t) =>
    migrate(t, seed));
