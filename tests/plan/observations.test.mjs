// What the proxy learns of an app, and what it must not.
import assert from "node:assert/strict";
import fs from "node:fs";
import test from "node:test";
import vm from "node:vm";
import YAML from "yaml";
import { send } from "../support/http.mjs";
import { OBSERVE, planOf, runPlan, traitsOf, useConfig } from "../support/plan.mjs";
import { LOGIN, startStack } from "../support/proxy.mjs";

const client_id = "mobile-app";
const TRAIT = "client_trait_last_seen_timestamp_seconds";

test("an observed session teaches names, in /metrics and /status alike, and no value", async (t) => {
  const { tenant, proxy, loginWithCode } = await startStack(t, OBSERVE);
  tenant.legacyEndpoints = true;
  tenant.addUser("email", LOGIN.username, { app_metadata: { roles: ["hush-role"] } });
  const { json: tokens } = await loginWithCode(
    { scope: "openid email roles offline_access", device: "hush-device", till: "hush-till" },
    { headers: { origin: "https://hush.example.com" } },
  );
  await proxy.send("/tokeninfo", { json: { id_token: tokens.id_token } });
  await proxy.send("/userinfo", { headers: { authorization: `Bearer ${tokens.access_token}` } });
  await proxy.expectMetric("requests_total", {}, 3);

  const status = await send(proxy.admin, "/status");
  const learnt = Object.entries(status.json.traits[client_id]).map(([kind, seen]) => [
    kind,
    Object.keys(seen),
  ]);
  const { old_field, ...rest } = Object.fromEntries(learnt);
  assert.deepEqual(rest, {
    endpoint: ["oauth_ro", "tokeninfo"],
    connection: ["email"],
    code_connection: ["email"],
    scope: ["email", "offline_access", "openid", "roles"],
    withheld_scope: ["address", "phone", "profile"],
    parameter: ["till"],
    usage: ["browser", "no_credential", "old_refresh_token", "userinfo"],
    old_algorithm: ["HS256"],
    old_issuer: [tenant.issuer],
    old_lifetime: ["36000"],
    old_claim: ["email", "roles"],
  });
  assert.ok(old_field.includes("identities") && old_field.includes("roles"));
  for (const [kind, names] of learnt)
    assert.deepEqual(await traitsOf(proxy, client_id, kind), names);
  assert.doesNotMatch(status.text + (await proxy.metricsText()), /hush|user@example/);
});

test("a call that the tenant refuses teaches nothing", async (t) => {
  const { tenant, proxy } = await startStack(t, OBSERVE);
  tenant.legacyEndpoints = true;
  await proxy.login({ scope: "openid admin", till: "1" });
  await proxy.send("/delegation", { json: { client_id, id_token: "junk" } });
  await proxy.send("/unlink", { json: { client_id: "made-up" } });
  await proxy.expectMetric("legacy_requests_total", {}, 3);
  assert.deepEqual(await proxy.series(TRAIT), []);
});

test("hostile words grant nothing, and stay text in every format", async (t) => {
  const { tenant, proxy, loginWithCode } = await startStack(t, OBSERVE);
  tenant.legacyEndpoints = true;
  const markup = [
    '"]);globalThis.pwned=1;//',
    "a\nclients: {x: {mode: reject}}",
    "<img/src=x>",
    "\u001b[2J",
    "*/",
    "${x}",
    "&a",
    "!!map",
  ];
  const data = [
    "eve@example.com",
    "12025550100",
    "192.0.2.7",
    "a1B2c3D4e5F6",
    "x".repeat(70),
    "0b9f6c1e-3c1d-4f6a-9d7e-52a1f0c8b7aa",
  ];
  const harmless = ["__proto__", "constructor", "delete:everything", "audience", "null", "on:"];
  const names = [...markup, ...data, ...harmless];
  const fields = Object.fromEntries(names.map((name) => [name, "1"]));
  tenant.addUser("email", LOGIN.username, { app_metadata: { ...fields, roles: ["admin"] } });
  await loginWithCode({ ...fields, scope: `openid profile ${names.join(" ")}` });
  await loginWithCode({ scope: "openid write:orders" });
  await proxy.expectMetric("legacy_requests_total", { outcome: "success" }, 2);

  const outputs = {
    metrics: await proxy.metricsText(),
    status: (await send(proxy.admin, "/status")).text,
  };
  for (const format of ["text", "json", "config", "action"])
    outputs[format] = (await runPlan(proxy, "--format", format)).stdout;
  for (const [where, output] of Object.entries(outputs)) {
    for (const word of ["pwned", "<img", "\u001b", "${x}", "!!map", ...data])
      assert.ok(!output.includes(word), `${word} in ${where}`);
  }

  assert.match(outputs.config, /^ +# api_scopes: \[.*"write:orders"/m);
  assert.match(outputs.config, /^ +# audience: YOUR_API/m);
  assert.match(outputs.config, /^ +# pass_parameters: \[.*constructor/m);
  const { clients, ...others } = YAML.parse(outputs.config);
  assert.deepEqual(Object.keys(clients), [client_id]);
  assert.deepEqual(Object.keys(clients[client_id]), ["old_claims"]);
  assert.deepEqual(others, YAML.parse(fs.readFileSync(proxy.file, "utf8")));
  await useConfig(proxy, outputs.config);

  const context = { exports: {} };
  vm.runInNewContext(outputs.action, context);
  const set = new Map();
  const user = {
    app_metadata: {},
    user_metadata: { roles: ["admin"], audience: "x" },
    identities: [],
  };
  await context.exports.onExecutePostLogin(
    { client: { client_id }, user },
    { idToken: { setCustomClaim: (name, value) => set.set(name, value) } },
  );
  assert.deepEqual([...set.keys()].sort(), ["app_metadata", "clientID", "identities"]);
  assert.equal(context.pwned, undefined);
});

test("a flood of words, before or after, does not crowd out an app's own", async (t) => {
  const { tenant, proxy, loginWithCode } = await startStack(t, OBSERVE);
  tenant.legacyEndpoints = true;
  let logins = 0;
  const letters = (n) => [...String(n)].map((digit) => "abcdefghij"[digit]).join("");
  async function flood() {
    for (let i = 0; i < 12; i++, logins++) {
      const words = Array.from({ length: 40 }, (_, n) => `junk_${letters(logins * 40 + n)}`);
      await loginWithCode({
        ...Object.fromEntries(words.map((word) => [word, "1"])),
        username: `mallory${i % 2}@example.com`,
        scope: words.join(" "),
      });
    }
  }
  await loginWithCode({ scope: "openid first_scope", first_name: "1" });
  await flood();
  await loginWithCode({ scope: "openid later_scope other_scope phone", later_name: "1" });
  await flood();
  await proxy.expectMetric("legacy_requests_total", { outcome: "success" }, logins + 2);

  const real = async (kind) =>
    (await traitsOf(proxy, client_id, kind)).filter((name) => !name.startsWith("junk"));
  assert.deepEqual(await real("scope"), [
    "first_scope",
    "later_scope",
    "openid",
    "other_scope",
    "phone",
  ]);
  assert.deepEqual(await real("parameter"), ["first_name", "later_name"]);
  assert.equal((await traitsOf(proxy, client_id, "parameter")).length, 24);
  assert.match(
    (await planOf(proxy)).of(client_id).finding("dropped_parameters").text,
    /later_name/,
  );
});
