// Facebook and Google logins at /oauth/access_token, through the real program.
import assert from "node:assert/strict";
import test from "node:test";
import jwt from "jsonwebtoken";
import { claimsOf } from "../sandbox/directory.mjs";
import { inParallel } from "../support/http.mjs";
import { assertAbout } from "../support/people.mjs";
import { eventually } from "../support/process.mjs";
import { assertError, telemetry } from "../support/proxy.mjs";
import { report } from "../support/report.mjs";
import { BAD_TOKEN, CLIENT, startSocialStack } from "../support/social.mjs";

const past = () => Math.floor(Date.now() / 1000) - 5;
const isSecretCheck = ({ query }) => query.input_token?.includes("|");

test("Lock's calls work with every switch off: login, profile and renewal", async (t) => {
  const { tenant, facebook, proxy, person, tokens } = await startSocialStack(t, {
    client: { secret_file: "client.secret", legacy_id_token: {} },
    server: { workers: 1 },
  });
  const headers = { "auth0-client": telemetry("Lock.Android", "1.18.0") };
  const post = async (path, json) => {
    const reply = await proxy.send(path, { json, headers });
    assert.equal(reply.status, 200, reply.text);
    return reply.json;
  };
  for (const token of [tokens.facebook(), tokens.google(), tokens.facebook()]) {
    const user_id = `${token.connection}|${person.id}`;
    const { id_token, access_token, refresh_token } = await post("/oauth/access_token", {
      ...token,
      client_id: CLIENT,
      scope: "openid offline_access",
      device: "Pixel",
    });
    assert.ok(access_token);
    assert.equal(jwt.verify(id_token, tenant.clients.get(CLIENT).secret).sub, user_id);
    const profile = await post("/tokeninfo", { id_token });
    assert.deepEqual(
      [profile.user_id, profile.name, profile.email, profile.identities[0].isSocial],
      [user_id, person.name, person.email, true],
    );
    const renewed = await post("/delegation", {
      client_id: CLIENT,
      grant_type: "urn:ietf:params:oauth:grant-type:jwt-bearer",
      api_type: "app",
      refresh_token,
    });
    assert.equal(claimsOf(renewed.id_token).sub, user_id);
  }
  assert.deepEqual([facebook.calls.length, facebook.connections], [6, 1]);
  assert.deepEqual(tenant.callsTo("/oauth/access_token"), []);
  await proxy.expectMetric("dropped_parameters_total", {}, 0);
});

test("a token of another app, of a page or past its expiry gets 401, and no exchange", async (t) => {
  const { tenant, facebook, social, person, tokens, logIn } = await startSocialStack(t);
  tenant.legacyEndpoints = true;
  const assertRefused = async (fields) => {
    const { status, json } = await logIn(fields);
    assert.deepEqual([status, json], [401, BAD_TOKEN], JSON.stringify(fields));
  };
  const onFacebook = (access_token) => ({ connection: "facebook", access_token });
  for (facebook.foreignTokens of ["app_id", "error", "invalid"])
    await assertRefused(onFacebook(facebook.issueToken(facebook.addApp(), person)));
  await assertRefused(tokens.facebook(person, { type: "PAGE" }));
  await assertRefused(tokens.facebook(person, { expires: past() }));
  await assertRefused(onFacebook(`${social.facebookApp.id}|${social.facebookApp.secret}`));
  await assertRefused(onFacebook("made-up"));
  await assertRefused(tokens.google(person, { exp: past() }));
  await assertRefused(tokens.google(person, { iss: "https://login.example.com" }));
  assert.deepEqual(tenant.calls, []);
  assert.equal(facebook.sessionTokens.size, 0);

  // Only the tenant knows which audiences it takes.
  for (social.badToken of [social.badToken, [400, "invalid_request", "Invalid token"]])
    await assertRefused(tokens.google(person, { aud: "another-app" }));
  assert.deepEqual(tenant.callsTo("/oauth/access_token"), []);
});

test("a caller supplies neither the profile, the token's type, nor a part of a Graph URL", async (t) => {
  const { facebook, social, tokens, logIn, exchanges } = await startSocialStack(t);
  const shy = facebook.addPerson('Zoë "Q&A"');
  const forged = { user_profile: '{"email":"boss@example.com"}', subject_token_type: "urn:x" };
  const { id_token } = (await logIn({ ...tokens.facebook(shy), ...forged })).json;
  assert.deepEqual([claimsOf(id_token).name, claimsOf(id_token).email], [shy.name, undefined]);
  assert.doesNotMatch(exchanges()[0].body, /boss|urn%3Ax/);

  const access_token = `${tokens.facebook().access_token}&access_token=x#/../me?`;
  assert.equal((await logIn({ connection: "facebook", access_token })).status, 401);
  const { id, secret } = social.facebookApp;
  assert.deepEqual(facebook.calls[3].query, {
    input_token: access_token,
    access_token: `${id}|${secret}`,
  });
});

test("linking and the other unsupported forms are forwarded, counted apart, and never exchanged", async (t) => {
  const { tenant, facebook, social, proxy, person, tokens, logIn, exchanges } =
    await startSocialStack(t);
  tenant.legacyEndpoints = true;
  const opaque = (connection) => ({
    connection,
    access_token: social.opaqueToken(connection, person),
  });
  const main = (await logIn(opaque("weibo"))).json;
  const linking = { ...tokens.facebook(), main_access_token: main.access_token };
  assert.equal(claimsOf((await logIn(linking)).json.id_token).sub, `weibo|${person.id}`);
  const others = [opaque("google-oauth2"), { ...opaque("twitter"), access_token_secret: "s" }];
  for (const fields of others) assert.equal((await logIn(fields)).status, 200);
  await eventually(async () => {
    const [{ no_successor }] = (await report("--admin", proxy.admin)).clients;
    assert.deepEqual(no_successor.map(Object.values), [
      ["account_linking", 1],
      ["google_access_token", 1],
      ["twitter_token", 1],
      ["weibo_token", 1],
    ]);
  });

  tenant.legacyEndpoints = false;
  for (const fields of [linking, ...others]) assertError(await logIn(fields), 404, "no_successor");
  assert.deepEqual([exchanges(), facebook.calls], [[], []]);
});

test("when Facebook is down the call falls back, or gets 503, and the tenant is not blamed", async (t) => {
  const { tenant, facebook, social, proxy, tokens, logIn } = await startSocialStack(t, {
    upstream: { timeout: "3s" },
    limits: { reply_size: "64KiB" },
    log: { level: "debug" },
  });
  const token = tokens.facebook();
  const outages = [
    (_, response) => response.writeHead(500).end("{}"),
    (_, response) => response.end("<html>"),
    (_, response) => response.end(`{"data":"${"a".repeat(2e6)}"}`),
    ({ path }, response) => !path.endsWith("debug_token") && response.destroy(),
  ];
  for (facebook.outage of outages) {
    tenant.legacyEndpoints = true;
    assert.ok((await logIn(token)).json.id_token);
    tenant.legacyEndpoints = false;
    assertError(await logIn(token), 503, "temporarily_unavailable", /^Facebook/);
  }
  facebook.outage = () => {};
  const late = logIn(token);
  assert.equal((await logIn(tokens.google())).status, 200);
  assert.equal((await late).status, 503);
  facebook.close();
  assert.equal((await logIn(token)).status, 503);

  await proxy.logged(({ reason }) => reason === "facebook_timeout");
  await proxy.logged(({ reason }) => reason === "facebook_unreachable");
  // The alert on the tenant reads these two.
  assert.equal(await proxy.metric("upstream_faults_total"), 0);
  assert.equal(await proxy.metric("upstream_replies_total", { status: "5xx" }), 0);
  assert.doesNotMatch(proxy.stdout, /"message":"the tenant/);
  const shown = proxy.stdout + (await proxy.metricsText());
  for (const hidden of [token.access_token, social.facebookApp.secret, "debug_token"])
    assert.ok(!shown.includes(hidden), hidden);
});

test("a stale app secret falls back, or gets 503, and is checked once by many callers", async (t) => {
  const { tenant, facebook, social, proxy, tokens, logIn } = await startSocialStack(t);
  const { secret } = social.facebookApp;
  social.facebookApp.secret = "rotated";
  const began = Date.now();
  await inParallel(24, 12, async () =>
    assertError(await logIn(tokens.facebook()), 503, "temporarily_unavailable"),
  );
  tenant.legacyEndpoints = true;
  assert.ok((await logIn(tokens.facebook())).json.id_token);
  await proxy.logged(({ reason, status }) => reason === "app_secret_refused" && status === 200);
  const checks = facebook.calls.filter(isSecretCheck).length;
  assert.ok(checks >= 1 && checks <= 1 + (Date.now() - began) / 60000, `${checks} checks`);

  social.facebookApp.secret = secret;
  assert.equal((await logIn(tokens.facebook())).json.token_type, "Bearer");
  assert.equal((await logIn({ connection: "facebook", access_token: "bad" })).status, 401);
});

test("many bad tokens at once all get 401, for one check of the secret", async (t) => {
  const { facebook, logIn } = await startSocialStack(t);
  const began = Date.now();
  await inParallel(24, 12, async (n) =>
    assert.equal((await logIn({ connection: "facebook", access_token: `bad${n}` })).status, 401),
  );
  assert.ok(facebook.calls.filter(isSecretCheck).length <= 1 + (Date.now() - began) / 60000);
});

test("an exchange that is off, or a token that cannot be converted, falls back; a denial does not", async (t) => {
  const { tenant, social, proxy, person, tokens, logIn } = await startSocialStack(t);
  tenant.legacyEndpoints = true;
  const isOld = async (fields) => assert.equal((await logIn(fields)).json.token_type, "bearer");
  await isOld(tokens.facebook(person, { shortLived: true }));
  social.enable(CLIENT, []);
  for (social.exchangeOff of [social.exchangeOff, [400, "invalid_request"]]) {
    await isOld(tokens.google());
    await isOld(tokens.facebook());
  }
  await proxy.expectMetric("fallbacks_total", { endpoint: "oauth_access_token" }, 5);

  social.enable(CLIENT);
  tenant.newGrantsDenial = [500, "access_denied", "Not from here"];
  assertError(await logIn(tokens.google()), 401, "unauthorized", /Not from here/);
  for (const status of [500, 401, 403]) {
    tenant.newGrantsDenial = [status, "access_denied", "Not from here"];
    assertError(await logIn(tokens.facebook()), 401, "unauthorized", /Not from here/);
  }
  assert.equal(tenant.callsTo("/oauth/access_token").length, 5);
});

test("a client without social is forwarded, and a rehearsal fails its share of them", async (t) => {
  const { tenant, facebook, proxy, tokens, logIn, exchanges, configOf } = await startSocialStack(t);
  const client_id = "kiosk-app";
  assertError(
    await logIn({ ...tokens.google(), client_id }),
    404,
    "no_successor",
    /social provider/,
  );
  tenant.legacyEndpoints = true;
  const refused = await logIn({ connection: "facebook", access_token: "bad", client_id });
  assert.deepEqual([refused.status, refused.json], [401, BAD_TOKEN]);
  await proxy.expectMetric("legacy_requests_total", { action: "forwarded", outcome: "denied" }, 1);

  const rollout = [{ percent: 10, mode: "rewrite", old_endpoints: false }];
  await proxy.reconfigure(configOf({ legacy: { rollout } }));
  let failed = 0;
  await inParallel(416, 8, async (n) => {
    const access_token = `EAA${n}`;
    facebook.tokens.set(access_token, facebook.tokens.get(tokens.facebook().access_token));
    const { status } = await logIn({ connection: "facebook", access_token, client_id });
    failed += status === 200 ? 0 : 1;
  });
  assert.ok(Math.abs(failed - 42) <= 12, `${failed} failed`);
  t.diagnostic(`${failed} of 416 failed`);
  assert.deepEqual([exchanges(), facebook.calls], [[], []]);
});

test("report counts social users as people, and rewritten logins hold no switch", async (t) => {
  const { tenant, facebook, proxy, tokens, logIn, configOf } = await startSocialStack(t);
  tenant.legacyEndpoints = true;
  const people = Array.from({ length: 20 }, (_, n) => facebook.addPerson(`Person ${n}`));
  for (const [n, person] of [...people, ...people].entries())
    await logIn(n % 2 ? tokens.facebook(person) : tokens.google(person));
  const holders = ({ switches }) =>
    switches.find((its) => its.switch === "/oauth/access_token").held_by;
  await proxy.expectMetric("legacy_requests_total", { action: "rewritten" }, 40);
  const rewritten = await report("--admin", proxy.admin);
  assertAbout(rewritten.clients[0].people, 20);
  assert.deepEqual([holders(rewritten), rewritten.clients[0].no_successor], [[], []]);

  await proxy.reconfigure(configOf({ legacy: { mode: "observe" } }));
  await logIn({ connection: "facebook", access_token: "bad" });
  await proxy.expectMetric("legacy_requests_total", { outcome: "wrong_credentials" }, 1);
  assert.equal(await proxy.metric("people_hidden_requests_total"), 0);
  await logIn(tokens.google());
  await eventually(async () =>
    assert.deepEqual(holders(await report("--admin", proxy.admin)), [CLIENT]),
  );
});
