// What check, explain, plan and try say of social logins.
import assert from "node:assert/strict";
import test from "node:test";
import { parse as parseHcl } from "@cdktf/hcl2json";
import { claimsOf } from "../sandbox/directory.mjs";
import { OBSERVE, planOf, runPlan, tokenFlag } from "../support/plan.mjs";
import { eventually } from "../support/process.mjs";
import { cli } from "../support/proxy.mjs";
import { CLIENT, startSocialStack, startSocialTenant } from "../support/social.mjs";

const not_needed = ["HS256", "shared_address"];
const expectCodes = (proxy, codes, ...args) =>
  eventually(async () => {
    const plan = await planOf(proxy, ...args);
    assert.deepEqual(plan.of(CLIENT).codes, codes);
    return { ...plan.of(CLIENT), notes: plan.notes.join("\n") };
  });

test("plan leads from a blocked app to a ready one, with the tenant's settings in Terraform", async (t) => {
  const { tenant, social, proxy, tokens, logIn, configOf } = await startSocialStack(t);
  tenant.legacyEndpoints = true;
  Object.assign(tenant.clients.get(CLIENT), { nativeSocialLogin: undefined, appType: "spa" });
  const logInBothWays = () => Promise.all([logIn(tokens.facebook()), logIn(tokens.google())]);
  await proxy.reconfigure({ ...OBSERVE, clients: { [CLIENT]: { not_needed } } });
  await logInBothWays();
  const blocked = await expectCodes(proxy, ["no_successor"]);
  assert.match(blocked.finding("no_successor").text, /a social provider's token \(social_token\)/);
  assert.match(blocked.notes, /add `social` to the client/);

  await proxy.reconfigure(configOf({ ...OBSERVE, client: { not_needed } }));
  await expectCodes(proxy, ["social_not_enabled", "social_unseen", "facebook_email"]);
  await logInBothWays();
  const unsure = await expectCodes(proxy, ["social_not_enabled", "facebook_email"]);
  assert.equal(unsure.state, "unknown");
  assert.match(unsure.today, /logs in with tokens from facebook and google/);
  assert.match(unsure.finding("facebook_email").text, /email_verified to false/);

  const token = tokenFlag(tenant);
  const codes = ["social_not_native", "social_not_enabled", "facebook_email"];
  const known = await expectCodes(proxy, codes, ...token);
  assert.equal(known.state, "needs_changes");
  const { stdout } = await runPlan(proxy, "--format", "terraform", ...token);
  const block = stdout.split(/^# In the auth0_client.*$/m)[1].replace(/^#/gm, "");
  assert.deepEqual(await parseHcl("client.tf", block), {
    app_type: "native",
    native_social_login: [{ facebook: [{ enabled: true }], google: [{ enabled: true }] }],
  });

  const { native_social_login } = known.finding("social_not_enabled").attributes;
  social.enable(CLIENT, Object.keys(native_social_login));
  tenant.clients.get(CLIENT).appType = "native";
  assert.equal((await expectCodes(proxy, ["facebook_email"], ...token)).state, "ready");
  await proxy.reconfigure(configOf({ client: { not_needed } }));
  await logInBothWays();
  assert.equal((await expectCodes(proxy, ["facebook_email"])).state, "ready");
});

test("plan says who stays unsupported, and what to do about them", async (t) => {
  const { tenant, social, proxy, person, logIn } = await startSocialStack(t);
  tenant.legacyEndpoints = true;
  for (const connection of ["google-oauth2", "twitter"])
    await logIn({ connection, access_token: social.opaqueToken(connection, person) });
  await eventually(async () => {
    const { text, remedy, severity } = (await planOf(proxy)).of(CLIENT).finding("no_successor");
    assert.equal(severity, "blocker");
    assert.match(text, /Google access token \(google_access_token\).*\(twitter_token\)/);
    assert.match(remedy, /send Google's ID token.*Twitter through the browser/);
  });
});

test("plan names a stale app secret, even of an app that nobody has got in to", async (t) => {
  const { social, proxy, tokens, logIn } = await startSocialStack(t);
  const { secret } = social.facebookApp;
  social.facebookApp.secret = "rotated";
  assert.equal((await logIn(tokens.facebook())).status, 503);
  await eventually(async () => {
    const plan = await planOf(proxy);
    assert.equal(plan.status, 1);
    assert.match(plan.of(CLIENT).next_step, /social\.facebook\.app_secret_file/);
  });
  social.facebookApp.secret = secret;
  await logIn(tokens.facebook());
  await eventually(async () =>
    assert.ok(!(await planOf(proxy)).of(CLIENT).codes.includes("facebook_refused")),
  );
});

test("the planned Action puts a social user's old claims back", async (t) => {
  const { tenant, social, proxy, person, tokens, logIn, configOf } = await startSocialStack(
    t,
    OBSERVE,
  );
  tenant.legacyEndpoints = true;
  social.userOf("facebook", person).app_metadata = { plan: "gold" };
  const claims = async () =>
    claimsOf((await logIn({ ...tokens.facebook(), scope: "openid plan" })).json.id_token);
  assert.equal((await claims()).plan, "gold");
  await eventually(async () => (await planOf(proxy)).of(CLIENT).finding("action_needed"));
  tenant.useAction((await runPlan(proxy, "--format", "action")).stdout);
  tenant.legacyEndpoints = false;
  await proxy.reconfigure(configOf());
  assert.equal((await claims()).plan, "gold");
});

test("try compares both sides with one token, and fails when they give different users", async (t) => {
  const { tenant, social, person, tokens, fileOf } = await startSocialTenant(t);
  tenant.legacyEndpoints = true;
  const client = {
    secret_file: "client.secret",
    legacy_id_token: {},
    not_needed: ["sub", "created_at"],
  };
  const tryWith = async ({ connection, access_token }, file = fileOf({ client })) => {
    const args = ["try", "--config", file, "--client", CLIENT, "--connection", connection];
    const { status, stdout, stderr } = await cli(args, { input: `${access_token}\n` });
    const said = (stdout + stderr).replace(/\s+/g, " ");
    for (const hidden of [access_token, person.id, person.email, social.facebookApp.secret])
      assert.ok(!said.includes(hidden), said);
    return `${status} ${said}`;
  };
  for (const token of [tokens.facebook(), tokens.google()]) {
    social.keepsUserIds = true;
    assert.match(await tryWith(token), /^0 .*confirmed The token exchange gives the same user/);
    social.keepsUserIds = false;
    assert.match(await tryWith(token), /^1 .*Result: The two logins gave different users/);
  }
  const connection = "google-oauth2";
  assert.match(
    await tryWith({ connection, access_token: social.opaqueToken(connection, person) }),
    /^1 .*only an ID token can be rewritten/,
  );
  assert.match(
    await tryWith(tokens.facebook(), fileOf({ client: { social: { google: {} } } })),
    /^2 .*needs social\.facebook/,
  );
  assert.match(
    await tryWith({ connection: "email", access_token: "123456" }),
    /^2 .*USER is required/,
  );
  tenant.legacyEndpoints = false;
  assert.match(await tryWith(tokens.facebook()), /^0 .*nothing to compare it with/);
  social.facebookApp.secret = "rotated";
  assert.match(await tryWith(tokens.facebook()), /^1 .*refuses the secret in app_secret_file/);
});

test("check names the logins, and online it tests the app's secret and the exchange", async (t) => {
  const { tenant, facebook, social, fileOf } = await startSocialTenant(t);
  const check = (...args) => cli(["check", "--config", fileOf(), ...args]);
  assert.match(
    (await check()).stdout,
    /Facebook logins on facebook, and Google logins on google-oauth2/,
  );
  assert.deepEqual(facebook.calls, []);

  tenant.clients.get(CLIENT).grants = [];
  const good = await check("--online", ...tokenFlag(tenant));
  assert.equal(good.status, 0, good.stdout);
  assert.match(good.stdout, /^ok +Facebook app \d+.*\nok +Facebook logins.*\nok +Google logins/m);

  const { secret } = social.facebookApp;
  social.facebookApp.secret = "rotated";
  social.enable(CLIENT, ["facebook"]);
  social.connections.delete("facebook");
  const bad = await check("--online", ...tokenFlag(tenant));
  assert.equal(bad.status, 1);
  assert.match(bad.stdout, /^FAILED +Facebook app \d+: .*app_secret_file/m);
  assert.match(bad.stdout, /^FAILED +Google logins.*native_social_login\.google\.enabled/m);
  assert.match(bad.stdout, /^FAILED +connection facebook/m);

  facebook.close();
  const down = await check("--online");
  assert.match(down.stdout, /^FAILED +Facebook app \d+: cannot connect/m);
  assert.ok(!(bad.stdout + down.stdout).includes(secret));
});

test("explain shows the first request of each login, without its token or the secret", async (t) => {
  const { facebook, social, tokens, fileOf } = await startSocialTenant(t);
  const explain = async (fields) => {
    const body = JSON.stringify({ client_id: CLIENT, ...fields });
    const { stdout } = await cli(["explain", "--config", fileOf(), "/oauth/access_token", body]);
    for (const hidden of [fields.access_token, social.facebookApp.secret])
      assert.ok(!stdout.includes(hidden), stdout);
    return stdout;
  };
  assert.ok((await explain(tokens.facebook())).includes(`  GET ${facebook.url}/debug_token\n`));
  assert.match(await explain(tokens.google()), /POST .*\/oauth\/token\n[^]*google-id-token/);
  assert.match(
    await explain({ ...tokens.google(), main_access_token: "main" }),
    /cannot be rewritten \(account_linking\)[^]*POST .*\/oauth\/access_token/,
  );
  assert.deepEqual(facebook.calls, []);
});
