// What `plan` writes for a pull request: the Action, Terraform and the config.
import assert from "node:assert/strict";
import fs from "node:fs";
import test from "node:test";
import { parse as parseHcl } from "@cdktf/hcl2json";
import { claimsOf, grants } from "../sandbox/directory.mjs";
import { inParallel, send } from "../support/http.mjs";
import { planOf, runPlan, tokenFlag, useConfig } from "../support/plan.mjs";
import { directoryWith } from "../support/process.mjs";
import { cli, LOGIN, startStack } from "../support/proxy.mjs";

const client_id = "mobile-app";

/** A proxy that rewrites, and a tenant with the Action that its config calls for. */
async function withAction(t, settings, user) {
  const stack = await startStack(t, { clients: { [client_id]: settings } });
  stack.action = (await runPlan(stack.proxy, "--format", "action")).stdout;
  stack.tenant.useAction(stack.action);
  stack.user = stack.tenant.addUser("email", LOGIN.username, user);
  stack.claims = async () => claimsOf((await stack.loginWithCode()).json.id_token);
  return stack;
}

test("the Action acts on the proxy's grants, and leaves a login by redirect alone", async (t) => {
  const { tenant, proxy, loginWithCode } = await withAction(
    t,
    { old_claims: ["plan"] },
    { app_metadata: { plan: "gold" } },
  );
  const { id_token, refresh_token } = (await loginWithCode({ scope: "openid offline_access" }))
    .json;
  const renewed = await proxy.send("/delegation", { json: { client_id, refresh_token } });
  tenant.addUser("staff", "una", { password: "pw", app_metadata: { plan: "gold" } });
  const byPassword = await proxy.login({ connection: "staff", username: "una", password: "pw" });
  const query = new URLSearchParams({
    client_id,
    connection: "email",
    email: LOGIN.username,
    verification_code: tenant.sendCode("email", LOGIN.username),
  });
  const redirect = await send(tenant.url, `/passwordless/verify_redirect?${query}`);
  const tokens = [
    id_token,
    renewed.json.id_token,
    byPassword.json.id_token,
    redirect.headers.location.split("=")[1],
  ];
  assert.deepEqual(
    tokens.map((token) => claimsOf(token).plan),
    ["gold", "gold", "gold", undefined],
  );
});

test("the Action finds a directory's groups and the extension's roles, and never a user's own", async (t) => {
  const { claims } = await withAction(
    t,
    { old_claims: ["groups", "roles", "permissions", "vot"] },
    {
      attributes: { groups: ["sales"] },
      app_metadata: { authorization: { roles: ["admin"] }, vot: 1, private: 1 },
      user_metadata: { permissions: ["all"] },
    },
  );
  assert.deepEqual((await claims()).app_metadata, { groups: ["sales"], roles: ["admin"], vot: 1 });
});

test("a claim that a script computed is said to need porting, and can be ported there", async (t) => {
  const old_claims = ["last_ip", "https://example.com/tier"];
  const { tenant, proxy, action, claims } = await withAction(
    t,
    { old_claims, not_needed: ["HS256"] },
    { attributes: { last_ip: "x" } },
  );
  await claims();
  const { remedy } = (await planOf(proxy)).of(client_id).finding("lost_claims");
  assert.match(
    remedy,
    /^An Action cannot copy https.*tier and last_ip .* into the function `computed`/,
  );
  tenant.actions = [];
  tenant.useAction(
    action.replace("return {};", 'return { last_ip: "y", "https://example.com/tier": 1 };'),
  );
  await claims();
  assert.equal((await planOf(proxy)).of(client_id).state, "ready");
});

test("the Action stays within the tenant's limit, and a token that outgrows a cookie is named", async (t) => {
  const entries = Object.fromEntries(
    Array.from({ length: 60 }, (_, i) => [`entry_${i}`, "é".repeat(60)]),
  );
  const { proxy, claims, user } = await withAction(
    t,
    { old_claims: ["app_metadata", "user_metadata", "roles"] },
    { app_metadata: { ...entries, roles: ["admin"] }, user_metadata: { diary: "é".repeat(60000) } },
  );
  const { app_metadata, user_metadata } = await claims();
  assert.deepEqual([Object.keys(app_metadata).length, user_metadata], [61, undefined]);
  assert.match(
    (await planOf(proxy)).of(client_id).finding("token_too_large").text,
    /reach \d{5} bytes/,
  );
  user.app_metadata.essay = "x".repeat(120000);
  assert.deepEqual((await claims()).app_metadata, { roles: ["admin"] });
});

test("plan foresees a large token, and try warns of it", async (t) => {
  const { tenant, proxy } = await startStack(t, { legacy: { mode: "observe" } });
  tenant.legacyEndpoints = true;
  tenant.addUser("staff", "una", { password: "pw", app_metadata: { essay: "x".repeat(5000) } });
  const { json } = await proxy.login({ connection: "staff", username: "una", password: "pw" });
  await proxy.send("/tokeninfo", { json });
  assert.match((await planOf(proxy)).of(client_id).finding("token_too_large").text, /would reach/);
  tenant.useAction((await runPlan(proxy, "--format", "action")).stdout);
  const flags = ["--config", proxy.file, "--client", client_id, "--connection", "staff", "una"];
  assert.match(
    (await cli(["try", ...flags], { input: "pw\n" })).stdout,
    /Warning: The rewritten ID token has \d+ bytes/,
  );
});

test("the Terraform parses, holds the same Action, and keeps awkward names as text", async (t) => {
  const odd = '${file("x")}%{if}\\"$${y}';
  const { tenant, proxy, loginWithCode } = await startStack(t, {
    legacy: { mode: "observe" },
    clients: { [odd]: { old_claims: ["plan"] } },
  });
  tenant.legacyEndpoints = true;
  const name = 'A\n}\nresource "evil" "x" {}\nEND_OF_ACTION ${x}';
  Object.assign(tenant.clients.get(client_id), { name, grants: [], appType: "spa" });
  await loginWithCode();
  const written = async (format) =>
    (await runPlan(proxy, "--format", format, ...tokenFlag(tenant))).stdout;
  const text = await written("terraform");
  const { resource } = await parseHcl("plan.tf", text);
  assert.deepEqual(Object.keys(resource), ["auth0_action", "auth0_trigger_action"]);
  const [{ code, ...settings }] = resource.auth0_action.oidc_bridge;
  // The parser gives a template back with its escapes.
  assert.equal(code.replaceAll("$${", "${").replaceAll("%%{", "%{"), await written("action"));
  assert.doesNotMatch(text.slice(0, text.indexOf("const own")), /(?<!\$)\$\{|(?<!%)%\{/);
  assert.deepEqual(settings, {
    deploy: true,
    name: "oidc-bridge",
    runtime: "node22",
    supported_triggers: [{ id: "post-login", version: "v3" }],
  });
  assert.deepEqual(resource.auth0_trigger_action.oidc_bridge, [
    { action_id: "${auth0_action.oidc_bridge.id}", trigger: "post-login" },
  ]);
  assert.ok(text.includes(`#   grant_types = [/* those that it has */, "${grants.otp}"]\n`));
  const { attributes, remedy } = (await planOf(proxy, ...tokenFlag(tenant)))
    .of(client_id)
    .finding("grant_not_enabled");
  assert.deepEqual([attributes, /grant_types/.test(remedy)], [{ grant_types: [grants.otp] }, true]);
});

test("the planned config only adds lines, and names each app", async (t) => {
  const { tenant, proxy, loginWithCode } = await startStack(t, { legacy: { mode: "observe" } });
  tenant.legacyEndpoints = true;
  tenant.clients.get(client_id).name = 'Zoë\'s "shop": #1';
  tenant.addUser("email", LOGIN.username, { app_metadata: { plan: "gold" } });
  await loginWithCode({ scope: "openid plan", till: "1" });
  const own = `# Owned by identity.\n${fs.readFileSync(proxy.file, "utf8")}\nclients:\n  mobile-app:  # the shop\n    mode: 'observe'\n\n  # Retired\n  kiosk-app: {mode: reject}\n`;
  await useConfig(proxy, own);
  const { stdout } = await runPlan(proxy, "--format", "config", ...tokenFlag(tenant));
  const ownLines = own.split("\n");
  const added = stdout
    .split("\n")
    .filter((line) => line !== ownLines[0] || ownLines.shift() === undefined);
  assert.deepEqual(ownLines, []);
  assert.deepEqual(
    added.filter((line) => !line.trim().startsWith("#")),
    ['    name: "Zoë\'s \\"shop\\": #1"', "    old_claims: [plan]"],
  );
  await useConfig(proxy, stdout);
  assert.equal((await runPlan(proxy, "--format", "config", ...tokenFlag(tenant))).stdout, stdout);
});

test("the planned config of 1,000 observed clients loads", async (t) => {
  const { tenant, proxy } = await startStack(t, {
    legacy: { mode: "observe" },
    log: { requests: "none" },
  });
  tenant.legacyEndpoints = true;
  tenant.addUser("staff", "una", { password: "pw", app_metadata: { roles: [] } });
  await inParallel(1000, 4, (i) => {
    const { id } = tenant.addClient(`${i}`.padEnd(32, "x"));
    return proxy.login({
      client_id: id,
      connection: "staff",
      username: "una",
      password: "pw",
      scope: "openid roles read:x",
      till: 1,
      audience: "a",
    });
  });
  const { stdout } = await runPlan(proxy, "--format", "config");
  assert.equal(stdout.match(/old_claims: \[roles\]/g).length, 1000);
  await useConfig(proxy, stdout);
});

test("--no-secrets lets CI check a config whose secrets are absent, and says what it left", async (t) => {
  const { proxy } = await startStack(t);
  const config = `server: {tls: {certificate_file: /no/tls.crt, key_file: /no/tls.key}}
upstream:
  url: https://edge.example.com
  custom_domain: {api_key_file: cname-api-key, tenant_url: "https://t.example.com"}
clients:
  a: {secret_file: a.secret, legacy_id_token: {secret_encoding: base64url}}
  b: {secret_env: NO_SUCH_SECRET, add_secret_for: [127.0.0.1]}
`;
  const run = (text, ...args) =>
    cli([...args, "--config", `${directoryWith({ c: text, empty: "" })}/c`]);
  assert.equal((await run(config, "check")).status, 2);
  const checked = await run(config, "check", "--no-secrets");
  assert.deepEqual(
    [checked.status, checked.stderr.match(/not checked: /g).length],
    [0, 5],
    checked.stderr,
  );
  const id = "Zq3mB7xK9pLr2VtY8wNc4HdF6sJg1aEu";
  for (const [client, status] of [
    [id, 0],
    ["a", 2],
  ]) {
    const named = config.replace("a: {secret_file: a.", `${client}: {secret_file: ${id}.`);
    assert.equal((await run(named, "check", "--no-secrets")).status, status);
  }
  const explained = await run(
    config,
    "explain",
    "--no-secrets",
    "/oauth/ro",
    "client_id=b&connection=email&username=u&password=1",
  );
  assert.deepEqual([explained.status, /client_secret/.test(explained.stdout)], [0, true]);
  assert.match(
    (await run(config, "plan", "--no-secrets", "--admin", proxy.admin)).stdout,
    /^Plan: /,
  );
  for (const [text, ...args] of [
    [config.replace("a.secret", "empty"), "check", "--no-secrets"],
    [`${config}log: {level: loud}`, "check", "--no-secrets"],
    [config, "check", "--no-secrets", "--online"],
    [config, "serve", "--no-secrets"],
  ])
    assert.equal((await run(text, ...args)).status, 2, args.join(" "));
});
