import assert from "node:assert/strict";
import crypto from "node:crypto";
import test from "node:test";
import jwt from "jsonwebtoken";
import { claimsOf } from "../sandbox/directory.mjs";
import { inParallel, send, startUpstream } from "../support/http.mjs";
import { assertError, LOGIN, startProxy, startStack } from "../support/proxy.mjs";

const client_id = "mobile-app";
const LOCK = { scope: "openid offline_access", device: "phone" };
const JWKS = "/.well-known/jwks.json";
const profileFor = (proxy, id_token) => proxy.send("/tokeninfo", { json: { id_token } });
const renew = (proxy, refresh_token, more) =>
  proxy.send("/delegation", {
    json: {
      client_id,
      refresh_token,
      api_type: "app",
      grant_type: "urn:ietf:params:oauth:grant-type:jwt-bearer",
      ...more,
    },
  });

for (const legacyEndpoints of [false, true]) {
  test(`mobile Lock's whole session, with the tenant's old endpoints ${legacyEndpoints ? "on" : "off"}`, async (t) => {
    const { tenant, proxy } = await startStack(t, {
      clients: { [client_id]: { add_scopes: ["profile", "email"] } },
    });
    tenant.legacyEndpoints = legacyEndpoints;
    await proxy.send("/passwordless/start", {
      json: { client_id, connection: "email", email: LOGIN.username, send: "code" },
    });
    const { json: tokens } = await proxy.login({ ...LOCK, password: tenant.outbox[0].code });
    const user = tenant.findUser("email", LOGIN.username);
    const profile = {
      ...tenant.profileOf(user),
      user_id: user.id,
      clientID: client_id,
      email: LOGIN.username,
      email_verified: true,
      identities: [
        {
          user_id: user.id.slice("email|".length),
          provider: "email",
          connection: "email",
          isSocial: false,
        },
      ],
    };
    assert.deepEqual((await profileFor(proxy, tokens.id_token)).json, profile);
    const { json: renewed } = await renew(proxy, tokens.refresh_token);
    assert.deepEqual(Object.keys(renewed), ["id_token", "token_type", "expires_in"]);
    assert.ok(renewed.expires_in > 35900 && renewed.expires_in <= 36000);
    assert.deepEqual((await proxy.send(`/tokeninfo?id_token=${renewed.id_token}`)).json, profile);
    await proxy.expectMetric("legacy_requests_total", { client_id, outcome: "success" }, 4);
  });
}

test("a session from the real /oauth/ro goes on while the tenant's switch is on", async (t) => {
  const { tenant, proxy } = await startStack(t);
  tenant.legacyEndpoints = true;
  const { json: tokens } = await send(tenant.url, "/oauth/ro", {
    json: { ...LOGIN, ...LOCK, password: tenant.sendCode("email", LOGIN.username) },
  });
  const { json: renewed } = await renew(proxy, tokens.refresh_token);
  assert.equal((await profileFor(proxy, renewed.id_token)).json.nickname, "user");
  tenant.legacyEndpoints = false;
  assertError(await renew(proxy, tokens.refresh_token), 401, "invalid_grant");
});

test("a rotated refresh token is counted and warned of", async (t) => {
  const { tenant, proxy, loginWithCode } = await startStack(t);
  tenant.rotatesRefreshTokens = true;
  assert.equal((await renew(proxy, (await loginWithCode(LOCK)).json.refresh_token)).status, 200);
  await proxy.expectMetric("rotated_refresh_tokens_total", { client_id }, 1);
  await proxy.logged(({ level, rotation }) => level === "warn" && rotation);
});

for (const secret_encoding of ["plain", "base64url"]) {
  test(`an old API accepts the HS256 token, with a ${secret_encoding} secret`, async (t) => {
    const issuer = "https://old.example.com/";
    const clients = {
      "billing-portal": {
        secret_file: "billing.secret",
        add_secret_for: ["127.0.0.1"],
        add_secret_on_refresh: true,
        legacy_id_token: { secret_encoding, issuer },
      },
    };
    const { tenant, proxy, loginWithCode } = await startStack(t, { clients });
    const key = Buffer.from(
      tenant.clients.get("billing-portal").secret,
      secret_encoding === "plain" ? "utf8" : "base64url",
    );
    const { json: tokens } = await loginWithCode({ ...LOCK, client_id: "billing-portal" });
    const { json: renewed } = await renew(proxy, tokens.refresh_token, {
      client_id: "billing-portal",
    });
    tenant.legacyEndpoints = true;
    for (const { id_token } of [tokens, renewed]) {
      const claims = jwt.verify(id_token, key, {
        algorithms: ["HS256"],
        audience: "billing-portal",
        issuer,
      });
      assert.deepEqual([claims.user_id, claims.exp - claims.iat], [claims.sub, 36000]);
      assert.equal((await profileFor(proxy, id_token)).json.user_id, claims.sub);
    }
  });
}

test("a bad token is never answered with a profile, and never signed again", async (t) => {
  const clients = { [client_id]: { secret_file: "billing.secret", legacy_id_token: {} } };
  const { tenant, proxy, loginWithCode } = await startStack(t, { clients });
  const { kid, privateKey, publicKey } = tenant.keys[0];
  const good = tenant.claimsFor(tenant.addUser("email", LOGIN.username), { id: client_id });
  const sign = (claims, key = privateKey, algorithm = "RS256") =>
    jwt.sign(claims, key, { algorithm, keyid: kid });
  const [head, , signature] = sign(good).split(".");
  const { exp, ...endless } = good;
  const bad = {
    expired: sign({ ...good, exp: good.iat - 1 }),
    endless: sign(endless),
    early: sign({ ...good, nbf: exp }),
    altered: `${head}.${sign({ ...good, sub: "auth0|admin" }).split(".")[1]}.${signature}`,
    unsigned: sign(good, null, "none"),
    "another issuer": sign({ ...good, iss: "https://other.example.com/" }),
    "another key": sign(
      good,
      crypto.generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey,
    ),
    "another algorithm": sign(good, privateKey, "RS384"),
    "HS256 with the public key": tenant.signHs256(
      good,
      publicKey.export({ type: "spki", format: "pem" }),
    ),
    "an access token": sign({ ...good, scope: "read:orders" }),
    junk: "a.b.c",
  };
  assert.equal((await profileFor(proxy, sign(good))).status, 200);
  for (const [name, token] of Object.entries({
    ...bad,
    "another audience": sign({ ...good, aud: "kiosk-app" }),
  })) {
    if (name in bad) assertError(await profileFor(proxy, token), 401, "invalid_token");
    tenant.signRs256 = () => token;
    const reply = await loginWithCode();
    assert.deepEqual(
      [name, reply.status, Object.keys(reply.json)],
      [name, 502, ["error", "error_description"]],
    );
  }
});

test("keys are fetched once for many, again on rotation, and no more for invented key ids", async (t) => {
  const { tenant, proxy } = await startStack(t);
  const claims = tenant.claimsFor(tenant.addUser("sms", "+12025550100"), { id: client_id });
  const allGet = (status, token) =>
    inParallel(20, 20, async (i) =>
      assert.equal((await profileFor(proxy, token(i))).status, status),
    );
  await allGet(200, () => tenant.signRs256(claims));
  assert.equal(tenant.callsTo(JWKS).length, 1);
  tenant.rotateKey();
  await allGet(200, () => tenant.signRs256(claims));
  assert.equal(tenant.callsTo(JWKS).length, 2);
  await allGet(401, (i) =>
    jwt.sign(claims, tenant.keys[0].privateKey, { algorithm: "RS256", keyid: `invented-${i}` }),
  );
  assert.ok(tenant.callsTo(JWKS).length <= 3);
});

test("keys outlast an outage of the JWKS, and without any the answer is no sign-out", async (t) => {
  const { tenant, proxy } = await startStack(t);
  const claims = tenant.claimsFor(tenant.addUser("email", LOGIN.username), { id: client_id });
  const token = tenant.signRs256(claims);
  await profileFor(proxy, token);
  tenant.jwks = () => assert.fail("down");
  tenant.rotateKey();
  assert.equal((await profileFor(proxy, tenant.signRs256(claims))).status, 502);
  await proxy.expectMetric("key_fetches_total", { result: "failure" }, 1);
  assert.equal(claimsOf(token).sub, (await profileFor(proxy, token)).json.user_id);

  const endless = await startUpstream(t, ({ url }, response) =>
    response
      .writeHead(url === "/tokeninfo" ? 404 : 200)
      .end(url === JWKS ? " ".repeat(2e6) : '{"issuer":"x"}'),
  );
  const fresh = await startProxy(t, endless);
  assertError(await profileFor(fresh, token), 502, "temporarily_unavailable", /signing keys/);
  await fresh.logged(({ detail }) => /jwks.json: the reply is too large/.test(detail));
});
