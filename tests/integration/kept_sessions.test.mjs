// keep_sessions from end to end: the set-up, the exchange's Action, and how a session ends.
import assert from "node:assert/strict";
import fs from "node:fs";
import test from "node:test";
import { claimsOf } from "../sandbox/directory.mjs";
import { TOKEN_EXCHANGE } from "../sandbox/social.mjs";
import { send } from "../support/http.mjs";
import { keep, KEEPING, OLD_TOKEN_TYPE, setUpKeeping } from "../support/kept_sessions.mjs";
import { planOf, runPlan, tokenFlag } from "../support/plan.mjs";
import { eventually, run } from "../support/process.mjs";
import { assertError, cli } from "../support/proxy.mjs";

test("the Action serves only the second application, and only for a token that /delegation accepts", async (t) => {
  const { tenant, keeper, addPerson } = await setUpKeeping(t);
  const stranger = tenant.exchange.addApplication("stranger");
  tenant.apis.set("api", ["read:all"]);
  const person = addPerson();
  const exchange = (fields, client = keeper) =>
    send(tenant.url, "/oauth/token", {
      form: {
        grant_type: TOKEN_EXCHANGE,
        subject_token_type: OLD_TOKEN_TYPE,
        subject_token: person.token,
        client_id: client.id,
        client_secret: client.secret,
        scope: "openid offline_access",
        ...fields,
      },
    });
  const denied = async (reply, reason) => assertError(await reply, 400, "invalid_request", reason);

  await denied(exchange({}, stranger), /wrong_application/);
  await denied(exchange({ audience: "api" }), /audience/);
  await denied(exchange({ scope: "openid read:all" }), /audience/);
  const kiosk = tenant.clients.get("kiosk-app");
  tenant.oldRefreshTokens.set("kiosk's", { client: kiosk, user: person.user, scope: "openid" });
  // More than the ten rejections that would block the address.
  for (const subject_token of ["kiosk's", person.user.id, ..."abcdefghijk"])
    await denied(exchange({ subject_token }), /token_refused/);
  assert.equal(claimsOf((await exchange()).json.id_token).sub, person.user.id);

  tenant.defaultAudience = "api";
  await denied(exchange(), /audience/);
  tenant.defaultAudience = "";
  tenant.switches.delegation = false;
  assertError(await exchange(), 500, "server_error", /delegation_unavailable/);
});

test("the sandbox blocks an address after ten rejected tokens", async (t) => {
  const { tenant, keeper } = await setUpKeeping(t);
  tenant.exchange.useAction(
    "urn:strict",
    `exports.onExecuteCustomTokenExchange = (_, api) => api.access.rejectInvalidSubjectToken("no")`,
  );
  const form = { grant_type: TOKEN_EXCHANGE, subject_token_type: "urn:strict" };
  Object.assign(form, { client_id: keeper.id, client_secret: keeper.secret });
  for (let n = 0; n < 10; n++)
    assert.equal((await send(tenant.url, "/oauth/token", { form })).status, 400);
  assertError(await send(tenant.url, "/oauth/token", { form }), 429, "too_many_attempts");
});

test("with every switch off, a twin gives the old token, and /tokeninfo the whole profile", async (t) => {
  const { tenant, addPerson, startReplica } = await setUpKeeping(t);
  const proxy = await startReplica();
  const person = addPerson(
    tenant.addUser("email", "zoe@example.com", { attributes: { name: "Zoë" } }),
  );
  const claimsFor = async (scope) => {
    const { id_token } = (await person.renew(proxy, { scope })).json;
    return { id_token, claims: { ...claimsOf(id_token), iat: 0, exp: 0 } };
  };
  await keep(proxy, person, { scope: "openid" });
  const before = [await claimsFor("openid"), await claimsFor("openid name")];

  tenant.legacyEndpoints = false;
  const after = [await claimsFor("openid"), await claimsFor("openid name")];
  assert.deepEqual(
    after.map(({ claims }) => claims),
    before.map(({ claims }) => claims),
  );
  const { id_token } = after[0];
  assert.doesNotMatch(Buffer.from(id_token.split(".")[0], "base64url").toString(), /zoe@/);
  const { user_id, name, email } = (await proxy.send("/tokeninfo", { json: { id_token } })).json;
  assert.deepEqual([user_id, name, email], [person.user.id, "Zoë", "zoe@example.com"]);
});

test("a session ends by revocation at the proxy or of its twin, and a block is obeyed", async (t) => {
  const { tenant, store, addPerson, startReplica, twins } = await setUpKeeping(t);
  const proxy = await startReplica();
  const [first, second, third] = [addPerson(), addPerson(), addPerson()];
  for (const person of [first, second, third]) await keep(proxy, person);
  tenant.legacyEndpoints = false;

  const json = { client_id: "mobile-app", token: first.token };
  assert.equal((await proxy.send("/oauth/revoke", { json })).status, 200);
  assert.deepEqual([twins().length, tenant.oldRefreshTokens.has(first.token)], [2, false]);
  tenant.refreshTokens.delete(twins()[0]);
  for (const person of [first, second])
    assertError(await person.renew(proxy), 401, "invalid_grant");

  third.user.blocked = true;
  assertError(await third.renew(proxy), 401, "unauthorized", /blocked/);
  third.user.blocked = false;
  await third.assertRenews(proxy);

  await run("sqlite3", [store, "UPDATE oidc_bridge_sessions SET sealed = randomblob(200)"]);
  assertError(await third.renew(proxy), 503, "temporarily_unavailable");
});

test("exchanges that pass the tenant's rate wait, and are not lost", async (t) => {
  const { tenant, addPerson, startReplica } = await setUpKeeping(t);
  tenant.exchange.perSecond = 4;
  const proxy = await startReplica();
  await proxy.expectMetric("session_store_up", {}, 1);
  await Promise.all(Array.from({ length: 10 }, () => addPerson().assertRenews(proxy)));
  await proxy.expectMetric("session_exchanges_total", { result: "kept" }, 10);
});

test("plan offers it, writes its set-up, and says why exchanges are paused", async (t) => {
  const { tenant, keeper, config, action, addPerson, startReplica, exchanges } = await setUpKeeping(
    t,
    { legacy: { mode: "observe" } },
  );
  const proxy = await startReplica({ clients: {}, legacy: {} });
  const people = Array.from({ length: 8 }, () => addPerson());
  for (const person of people) await person.assertRenews(proxy);
  const findingOf = (code, ...flags) =>
    eventually(async () => (await planOf(proxy, ...flags)).of("mobile-app").finding(code));
  assert.match((await findingOf("old_refresh_tokens")).remedy, /switch on.*keep_sessions/);
  assert.doesNotMatch((await runPlan(proxy, "--format", "terraform")).stdout, /exchange_profile/);
  assert.equal((await runPlan(proxy, "--format", "exchange-action")).status, 2);

  await proxy.reconfigure(config);
  await proxy.expectMetric("session_store_up", {}, 1);
  const terraform = (await runPlan(proxy, "--format", "terraform")).stdout;
  assert.ok(terraform.replaceAll("$${", () => "${").includes(action));
  assert.match(terraform, /id = "keeper"[^]*resource "auth0_token_exchange_profile"/);

  keeper.rotatesRefreshTokens = true;
  for (const [n, person] of people.slice(0, 5).entries()) {
    await person.assertRenews(proxy);
    await proxy.expectMetric("session_exchanges_total", { result: "rotation" }, n + 1);
  }
  for (const person of people) await person.assertRenews(proxy);
  await proxy.expectMetric("old_session_renewals_total", { state: "paused" }, 3);
  await proxy.expectMetric("old_session_renewals_total", { state: "put_off" }, 5);
  assert.equal(exchanges().length, 5);
  const { text, remedy } = await findingOf("sessions_not_kept");
  assert.match(`${text} ${remedy}`, /paused.*rotates refresh tokens/);

  keeper.rotatesRefreshTokens = false;
  await proxy.reconfigure(config);
  await keep(proxy, people[7]);
  assert.equal((await proxy.series("session_exchanges_paused")).length, 0);

  tenant.defaultAudience = "api";
  assert.match(
    (await findingOf("sessions_not_kept", ...tokenFlag(tenant))).text,
    /default audience/,
  );
  assert.equal((await planOf(proxy, ...tokenFlag(tenant))).of("mobile-app").state, "blocked");
});

test("plan's post-login Action gives the twin the app's claims", async (t) => {
  const clients = { "mobile-app": { ...KEEPING, old_claims: ["roles"] } };
  const { tenant, file, addPerson, startReplica } = await setUpKeeping(t, { clients });
  const proxy = await startReplica();
  const app_metadata = { roles: ["admin"] };
  const person = addPerson(tenant.addUser("email", "zoe@example.com", { app_metadata }));
  const scope = "openid roles";
  const tryIt = () =>
    cli(["try", "--config", file, "--client", "mobile-app", "--scope", scope, "--old-session"], {
      input: `${person.token}\n`,
    });

  const failed = await tryIt();
  assert.equal(failed.status, 1, failed.stderr);
  assert.match(failed.stdout.replace(/\s+/g, " "), /FAIL .*other_claims.*They are: roles\./);

  tenant.useAction((await runPlan(proxy, "--format", "action")).stdout);
  const passed = await tryIt();
  assert.equal(passed.status, 0, passed.stdout);
  assert.equal(passed.stdout.match(/^ {2}ok /gm).length, 4);
  assert.ok(!(passed.stdout + passed.stderr).includes(person.token));
  assert.equal(tenant.refreshTokens.size, 0);

  await keep(proxy, person, { scope });
  tenant.legacyEndpoints = false;
  app_metadata.roles = ["reader"];
  assert.deepEqual(claimsOf((await person.renew(proxy, { scope })).json.id_token).roles, [
    "reader",
  ]);
});

test("try with a login also tries a twin, and check and explain speak of it", async (t) => {
  const { tenant, file, store } = await setUpKeeping(t);
  tenant.addUser("staff", "ann@example.com", { password: "secret" });
  const login = ["--client", "mobile-app", "--connection", "staff", "ann@example.com"];
  const tried = await cli(["try", "--config", file, "--format", "json", ...login], {
    input: "secret\n",
  });
  assert.equal(JSON.parse(tried.stdout).keep_sessions.success, true, tried.stdout);

  const checked = await cli(["check", "--online", "--config", file]);
  assert.match(checked.stdout, /kept in SQLite[^]*session store.*nothing yet/);
  const explain = async (...call) => (await cli(["explain", "--config", file, ...call])).stdout;
  const renewal = "client_id=mobile-app&refresh_token=r";
  assert.match(await explain("/delegation", renewal), /gets a twin/);
  assert.match(await explain("/delegation", `${renewal}&target=api`), /neither makes nor uses/);
  assert.match(
    await explain("/oauth/revoke", "client_id=mobile-app&token=r"),
    /end the token's twin/,
  );
  assert.match(await explain("/oauth/revoke", "client_id=kiosk-app&token=r"), /passes through/);
  assert.equal(fs.existsSync(store), false);
});

test("try notices an Action that takes any token", async (t) => {
  const { tenant, file, addPerson } = await setUpKeeping(t);
  const person = addPerson();
  tenant.exchange.useAction(
    OLD_TOKEN_TYPE,
    `exports.onExecuteCustomTokenExchange = (_, api) => api.authentication.setUserById("${person.user.id}")`,
  );
  const { status, stdout } = await cli(
    ["try", "--config", file, "--client", "mobile-app", "--old-session", "--format", "json"],
    { input: `${person.token}\n` },
  );
  assert.deepEqual(
    [status, JSON.parse(stdout).steps.map(({ ok }) => ok)],
    [1, [true, true, true, false]],
  );
});
