// `plan` as a command: its sources, formats, messages and exit status.
import assert from "node:assert/strict";
import fs from "node:fs";
import test from "node:test";
import YAML from "yaml";
import {
  OBSERVE,
  planOf,
  runPlan,
  saveSecret,
  tokenFlag,
  traitsOf,
  useConfig,
} from "../support/plan.mjs";
import { directoryWith, freePort } from "../support/process.mjs";
import { cli, configFile, startStack } from "../support/proxy.mjs";

const client_id = "mobile-app";

async function observing(t, config = {}) {
  const stack = await startStack(t, { ...OBSERVE, ...config });
  stack.tenant.legacyEndpoints = true;
  const observe = async (fields = {}) => {
    const reply = await stack.loginWithCode(fields);
    await traitsOf(stack.proxy, fields.client_id ?? client_id, "endpoint");
    return reply;
  };
  return { ...stack, observe };
}

test("it exits 0 only once some client was seen, and every one seen is ready", async (t) => {
  const clients = { [client_id]: { not_needed: ["HS256"] }, "never-seen": {} };
  const { tenant, proxy, observe } = await observing(t, { clients });
  const nothing = await runPlan(proxy);
  assert.deepEqual(
    [nothing.status, nothing.stdout.split("\n")[0]],
    [1, "Plan: no app has logged in through the proxy yet"],
  );

  await observe();
  const unsure = await planOf(proxy);
  assert.deepEqual([unsure.status, unsure.of(client_id).state], [1, "unknown"]);
  const ready = await planOf(proxy, ...tokenFlag(tenant));
  assert.deepEqual(
    [ready.status, ready.of(client_id).state, ready.of("never-seen").state],
    [0, "ready", "unknown"],
  );
  assert.match(unsure.notes[0], /^Not known without .*--tenant-token-file.*grants/);

  await observe({ client_id: "kiosk-app" });
  const { status, stdout } = await runPlan(proxy, ...tokenFlag(tenant));
  assert.equal(status, 1);
  assert.deepEqual(stdout.match(/^\w.*: \w+(?=, in)/gm), [
    "kiosk-app: needs_changes",
    "mobile-app: ready",
    "never-seen: unknown",
  ]);
});

test("the config keeps every setting, changes no mode, and leaves the file alone", async (t) => {
  const config = {
    legacy: {
      mode: "observe",
      passwordless_connections: "email",
      rejection: { description: 'Zoë says: "#1" \\ done' },
      brownouts: [{ from: "2999-01-01T00:00:00Z", until: "2999-01-02" }],
    },
    clients: {
      "kiosk-app": { name: "null", mode: "reject", add_scopes: [] },
      [client_id]: { api_scopes: ["read:x"] },
    },
  };
  const { tenant, proxy, observe } = await observing(t, config);
  tenant.connections.set("sms-eu", "sms");
  tenant.clients.get(client_id).secretEncoded = true;
  saveSecret(proxy, tenant.clients.get(client_id));
  await observe({ connection: "sms-eu", username: "+12025550100", scope: "openid write:x" });

  const before = fs.readFileSync(proxy.file, "utf8");
  const { stdout } = await runPlan(
    proxy,
    "--format",
    "config",
    "--mode",
    "rewrite",
    ...tokenFlag(tenant),
  );
  assert.equal(fs.readFileSync(proxy.file, "utf8"), before);
  const expected = YAML.parse(before);
  expected.legacy.passwordless_connections = ["email", "sms-eu"];
  Object.assign(expected.clients[client_id], {
    secret_file: "mobile-app.secret",
    old_claims: [],
    legacy_id_token: { secret_encoding: "base64url" },
  });
  assert.deepEqual(YAML.parse(stdout), expected);
  assert.match(
    stdout,
    /## For mobile-app: Logins on sms-eu would fail .*\n.*\n {2}passwordless_connections:/,
  );
  assert.match(stdout, /^ +- read:x\n +# - "write:x"$/m);

  await useConfig(proxy, stdout);
  assert.equal((await planOf(proxy, ...tokenFlag(tenant))).status, 0);
});

test("which encoding signed is learnt from a login, and a wrong guess is put right", async (t) => {
  const { tenant, proxy, observe } = await observing(t);
  tenant.clients.get(client_id).secretEncoded = true;
  await observe();
  saveSecret(proxy, tenant.clients.get(client_id));
  await useConfig(proxy, (await runPlan(proxy, "--format", "config")).stdout);
  assert.match((await planOf(proxy)).of(client_id).finding("secret_encoding").text, /not known/);
  await observe();
  assert.deepEqual(await traitsOf(proxy, client_id, "secret_encoding"), ["base64url"]);
  await useConfig(proxy, (await runPlan(proxy, "--format", "config")).stdout);
  assert.match(fs.readFileSync(proxy.file, "utf8"), /secret_encoding: base64url/);
  assert.equal((await planOf(proxy, ...tokenFlag(tenant))).status, 0);
});

test("a fallback tells what the tenant's settings would have, until a rewrite works", async (t) => {
  const { tenant, proxy, observe } = await observing(t, { legacy: { mode: "rewrite" } });
  for (const id of ["unprepared-app", "billing-portal"]) await observe({ client_id: id });
  const plan = await planOf(proxy);
  assert.match(
    plan.of("unprepared-app").finding("grant_not_enabled").remedy,
    /enable Passwordless OTP/,
  );
  assert.match(plan.of("billing-portal").finding("secret_needed").remedy, /billing-portal\.secret/);
  tenant.clients.get("unprepared-app").grants = tenant.clients.get(client_id).grants;
  await observe({ client_id: "unprepared-app" });
  await traitsOf(proxy, "unprepared-app", "new_claim");
  assert.ok(!(await planOf(proxy)).of("unprepared-app").codes.includes("grant_not_enabled"));
});

test("a server that add_secret_for lacks is found while observing", async (t) => {
  const id = "billing-portal";
  const lendingTo = (add_secret_for) => ({
    clients: { [id]: { secret_file: "billing.secret", add_secret_for, not_needed: ["HS256"] } },
  });
  const { tenant, proxy, observe } = await observing(t, lendingTo(["10.0.0.0/8"]));
  tenant.clients.get(id).trustsIpHeader = true;
  await observe({ client_id: id });
  assert.deepEqual((await planOf(proxy, ...tokenFlag(tenant))).of(id).codes, ["caller_not_listed"]);
  await proxy.reconfigure({ ...OBSERVE, ...lendingTo(["127.0.0.1"]) });
  await observe({ client_id: id });
  assert.equal((await planOf(proxy, ...tokenFlag(tenant))).status, 0);
});

test("the Management API is read page by page, within its rate limit, with GET alone", async (t) => {
  const { tenant, proxy, observe } = await observing(t);
  for (let i = 0; i < 210; i++) tenant.addClient(`filler-${i}`);
  tenant.addClient("last-app", {
    name: "Last\u001b[2J app",
    appType: "spa",
    hidesAuthMethod: true,
  });
  tenant.managementLimit = { burst: 2, perSecond: 4 };
  await observe({ client_id: "last-app" });
  const plan = await planOf(proxy, ...tokenFlag(tenant));
  assert.deepEqual([plan.faults, plan.of("last-app").name], [[], "Last\uFFFD[2J app"]);
  assert.ok(plan.of("last-app").codes.includes("spa"));
  assert.match(plan.notes.join("\n"), /\/oauth\/ro on, \/delegation on, \/tokeninfo on/);
  const calls = tenant.calls.filter(({ path }) => path.startsWith("/api/"));
  assert.ok(
    calls.every(({ method, query }) => method === "GET" && !query.fields.includes("secret")),
  );
});

test("each source that fails is named, and the plan is then not ready", async (t) => {
  const { tenant, proxy, observe } = await observing(t, {
    legacy: { mode: "rewrite" },
    clients: { [client_id]: { not_needed: ["HS256"], old_claims: [] } },
  });
  await observe();
  const nowhere = `127.0.0.1:${await freePort()}`;
  const badToken = ["--tenant-token-file", `${directoryWith({ token: "hush-token" })}/token`];
  const cases = [
    [["--admin", nowhere], /the replica at http:\/\/127.* could not be read: cannot connect/],
    [["--admin", proxy.admin, "--prometheus", nowhere], /Prometheus .* could not be read/],
    [
      tokenFlag(tenant, ["read:clients", "read:tenant_settings"]),
      /connections could not be read: the token lacks the scope read:connections/,
    ],
    [badToken, /the tenant refused the token/],
  ];
  for (const [args, message] of cases) {
    const plan = await planOf(proxy, ...args);
    assert.deepEqual([plan.status, plan.ready, plan.of(client_id).state], [1, false, "ready"]);
    assert.match(plan.stderr, message);
    assert.doesNotMatch(plan.stderr + JSON.stringify(plan), /hush/);
  }
  const missing = await runPlan(proxy, "--tenant-token-file", "/no/such/file");
  assert.deepEqual([missing.status, /cannot be read/.test(missing.stderr)], [2, true]);
});

test("with no source named, it asks the replica that the config describes", async (t) => {
  const { tenant, proxy, observe } = await observing(t);
  await observe();
  const file = configFile(tenant, { admin: { listen: `:${new URL(proxy.admin).port}` } });
  assert.match((await cli(["plan", "--config", file])).stdout, /^mobile-app: needs_changes/m);
});

test("check --online tries audiences and passwords, and spares an app the grant it has no use for", async (t) => {
  const { tenant } = await startStack(t);
  tenant.addClient("passwords-only", {
    grants: ["http://auth0.com/oauth/grant-type/password-realm"],
    rotatesRefreshTokens: true,
  });
  tenant.connections.set("sms-eu", "sms");
  tenant.apis.set("api", ["read:x"]);
  const check = (clients, ...args) =>
    cli(["check", "--online", "--config", configFile(tenant, { clients }), ...args]);
  const api = (audience) => ({ [client_id]: { audience, add_scopes: ["read:x"] } });

  const good = await check({ ...api("api"), "passwords-only": {} }, ...tokenFlag(tenant));
  assert.equal(good.status, 0, good.stdout);
  assert.match(
    good.stdout,
    /ok +client passwords-only: the password grant is enabled.* OTP grant is not enabled, which matters only/,
  );
  assert.match(good.stdout, /legacy switches: \/oauth\/ro off.* \/oauth\/access_token unknown/);
  assert.match(good.stdout, /note +connection sms-eu: is passwordless/);
  assert.match(good.stdout, /application passwords-only: .*rotates refresh tokens/);

  const bad = await check(api("typo"), ...tokenFlag(tenant, ["read:connections"]));
  assert.equal(bad.status, 1);
  assert.match(
    bad.stdout,
    /FAILED +client mobile-app: .*audience typo\nFAILED +Management API: .*read:clients/,
  );
});
