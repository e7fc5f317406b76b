// What the store of kept sessions can do to callers when it fails, and what it must go on reading.
import assert from "node:assert/strict";
import fs from "node:fs";
import test from "node:test";
import { claimsOf } from "../sandbox/directory.mjs";
import { keep, setUpKeeping } from "../support/kept_sessions.mjs";
import { startPostgres } from "../support/postgres.mjs";
import { directoryWith, eventually, root, run } from "../support/process.mjs";
import { assertError, cli, LOGIN } from "../support/proxy.mjs";

const storeFault = (proxy) =>
  proxy.logged(({ message }) => message === "the session store cannot be used");

for (const [what, fail, recover] of [
  ["stopped", "stop", "start"],
  ["stalled", "stall", "resume"],
]) {
  test(`with PostgreSQL ${what}, only what needs it gets 503, and all recovers`, async (t) => {
    const postgres = await startPostgres(t);
    const { tenant, addPerson, startReplica, twins } = await setUpKeeping(t, { postgres });
    const proxy = await startReplica({ server: { workers: 1 } });
    const [kept, revoked, late] = [addPerson(), addPerson(), addPerson()];
    for (const person of [kept, revoked]) await keep(proxy, person);

    await postgres[fail]();
    for (const person of [kept, late]) await person.assertRenews(proxy);
    tenant.oldRefreshTokens.delete(revoked.token);
    assert.equal((await revoked.renew(proxy)).status, 401);
    await proxy.expectMetric("session_store_up", {}, 0);
    await storeFault(proxy);

    tenant.switches.delegation = false;
    const waiting = Array.from({ length: 20 }, () => kept.renew(proxy));
    const password = tenant.sendCode("email", LOGIN.username);
    const login = await proxy.login({ password, scope: "openid offline_access" });
    assert.equal(login.status, 200);
    const modern = await kept.renew(proxy, { refresh_token: login.json.refresh_token });
    assert.equal(modern.status, 200);
    waiting.push(
      proxy.send("/oauth/revoke", { json: { client_id: "mobile-app", token: kept.token } }),
    );
    for (const reply of await Promise.all(waiting))
      assertError(reply, 503, "temporarily_unavailable");

    await postgres[recover]();
    await proxy.expectMetric("session_store_up", {}, 1);
    // What /delegation said during the outage still counts.
    assert.equal((await revoked.renew(proxy)).status, 401);
    await eventually(() => kept.assertRenews(proxy));
    tenant.switches.delegation = true;
    await late.assertRenews(proxy);
    await eventually(async () => {
      const rows = await postgres.sql("SELECT count(sealed) FROM oidc_bridge_sessions");
      assert.deepEqual([rows, twins().length], ["2", 2]);
    });
  });
}

test("a store that cannot be used is named and left alone, and logins go on", async (t) => {
  const { tenant, addPerson, startReplica } = await setUpKeeping(t);
  const folder = directoryWith({ corrupt: "x".repeat(9000) });
  const newer =
    "CREATE TABLE oidc_bridge_schema (version); INSERT INTO oidc_bridge_schema VALUES (2)";
  await run("sqlite3", [`${folder}/newer`, newer]);
  const contents = () => fs.readdirSync(folder).map((name) => fs.readFileSync(`${folder}/${name}`));
  const before = contents();
  const person = addPerson();

  for (const [store, cause] of [
    [`${folder}/corrupt`, /not a database/],
    [`${folder}/newer`, /schema 2, from a newer release/],
    [`postgresql:///bridge?host=${folder}`, /No such file or directory/],
    [`postgresql:///bridge?host=${folder}&sslmod=require`, /invalid URI query parameter: "sslmod"/],
  ]) {
    const proxy = await startReplica({ sessions: { store } });
    assert.match((await storeFault(proxy)).detail, cause);
    tenant.switches.delegation = true;
    await person.assertRenews(proxy);
    const checked = await cli(["check", "--online", "--config", proxy.file]);
    assert.equal(checked.status, 1);
    assert.match(checked.stdout.replace(/\s+/g, " "), cause);
    tenant.switches.delegation = false;
    assertError(await person.renew(proxy), 503, "temporarily_unavailable");
  }
  assert.deepEqual(contents(), before);
});

test("without keep_sessions no store is opened, until a reload adds it", async (t) => {
  const { config, store, addPerson, startReplica, exchanges } = await setUpKeeping(t);
  const proxy = await startReplica({ clients: {} });
  const person = addPerson();
  await person.assertRenews(proxy);
  assert.equal((await proxy.series("session_store_up")).length, 0);
  assert.deepEqual([fs.existsSync(store), exchanges().length], [false, 0]);

  await proxy.reconfigure(config);
  await keep(proxy, person);
  await proxy.reconfigure({ ...config, sessions: { store: `${store}.other` } });
  await keep(proxy, person);
});

// Stores like this one are in use. Never make the file again.
test("a stored file of schema 1 still renews its session", async (t) => {
  const { tenant, keeper, store, addPerson, startReplica } = await setUpKeeping(t);
  fs.copyFileSync(`${root}/tests/release/sessions-schema-1.db`, store);
  // Or this test would end a year after the file was made.
  await run("sqlite3", [store, "UPDATE oidc_bridge_sessions SET expires = unixepoch() + 86400"]);
  const user = tenant.addUser("email", "ann@example.com", { id: "email|schema1" });
  tenant.refreshTokens.set("twin-of-schema-1", { client: keeper, user, scope: "openid email" });
  tenant.legacyEndpoints = false;

  const reply = await addPerson().renew(await startReplica(), {
    refresh_token: "old-token-of-schema-1",
    scope: "passthrough",
  });
  assert.equal(reply.status, 200, reply.text);
  const { iat, exp, ...claims } = claimsOf(reply.json.id_token);
  assert.equal(exp - iat, 3600);
  assert.deepEqual(claims, {
    email: "ann@example.com",
    iss: "https://example.eu.auth0.com/",
    sub: "email|schema1",
    aud: "mobile-app",
  });
});
