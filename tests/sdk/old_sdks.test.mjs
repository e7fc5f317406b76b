import assert from "node:assert/strict";
import crypto from "node:crypto";
import test from "node:test";
import { fileURLToPath } from "node:url";
import { authority } from "../support/certificates.mjs";
import { run } from "../support/process.mjs";
import { startStack, TLS } from "../support/proxy.mjs";

const email = "user@example.com";
const phone_number = "+12025550100";
const WRONG_CODE = { error: "invalid_user_password", status: 401 };

/** As when app servers resolve the tenant's name to the proxy: the issuer is the SDK's domain. */
async function startFor(t, sdk, clientId, config = {}, sdkOptions = {}) {
  const { tenant, proxy } = await startStack(t, { ...config, server: { tls: TLS } });
  tenant.issuer = `${proxy.url}/`;
  const options = {
    domain: `localhost:${proxy.port}`,
    clientId,
    clientID: clientId,
    responseType: "token",
    ...sdkOptions,
  };
  const call = async (method, fields) => {
    const script = fileURLToPath(new URL("call_sdk.mjs", import.meta.url));
    const { stdout, stderr } = await run(
      process.execPath,
      [script, JSON.stringify([sdk, options, method, fields])],
      { env: { NODE_EXTRA_CA_CERTS: authority.certFile } },
    );
    assert.ok(stdout, stderr);
    return JSON.parse(stdout);
  };
  // auth0 2.9 signs in by SMS only.
  const signIn = (password) =>
    call("passwordless.signIn", { connection: "sms", username: phone_number, password });
  return { tenant, proxy, call, signIn };
}

for (const [sdk, name, version] of [
  ["auth0-2.9", "unknown", "unknown"],
  ["auth0-2.20", "node-auth0", "2.20.0"],
]) {
  test(`${sdk} asks for a code, is told of a wrong one, logs in, and can be switched off`, async (t) => {
    const { tenant, proxy, call, signIn } = await startFor(t, sdk, "mobile-app");
    await call("passwordless.sendSMS", { phone_number });
    assert.deepEqual(await signIn("wrong"), WRONG_CODE);
    assert.ok((await signIn(tenant.outbox[0].code)).id_token);
    await proxy.expectMetric(
      "legacy_sdk_requests_total",
      { client_id: "mobile-app", sdk: name, sdk_version: version },
      2,
    );
    await proxy.reconfigure({ server: { tls: TLS }, legacy: { mode: "reject" } });
    assert.deepEqual(await signIn(tenant.sendCode("sms", phone_number)), {
      error: "endpoint_disabled",
      status: 410,
    });
  });
}

test("auth0-2.20 refuses the token if its domain was pointed at a new name", async (t) => {
  const { tenant, signIn } = await startFor(t, "auth0-2.20", "mobile-app");
  tenant.issuer = `${tenant.url}/`;
  assert.equal((await signIn(tenant.sendCode("sms", phone_number))).error, "JsonWebTokenError");
});

test("auth0-2.9, confidential and sending no secret, logs in only from add_secret_for", async (t) => {
  const allowing = (network) => ({
    server: { tls: TLS },
    clients: { "billing-portal": { secret_file: "billing.secret", add_secret_for: [network] } },
  });
  const { tenant, proxy, call, signIn } = await startFor(
    t,
    "auth0-2.9",
    "billing-portal",
    allowing("127.0.0.1"),
  );
  await call("passwordless.sendSMS", { phone_number });
  assert.ok((await signIn(tenant.outbox[0].code)).id_token);
  await proxy.reconfigure(allowing("10.1.0.0/16"));
  assert.equal((await call("passwordless.sendSMS", { phone_number })).status, 403);
  assert.deepEqual(await signIn(tenant.sendCode("sms", phone_number)), {
    error: "unauthorized_client",
    status: 403,
  });
});

test("auth0-3.7 logs in with a client assertion in place of a secret", async (t) => {
  const { publicKey, privateKey } = crypto.generateKeyPairSync("rsa", { modulusLength: 2048 });
  const clientAssertionSigningKey = privateKey.export({ type: "pkcs8", format: "pem" });
  const { tenant, proxy, call, signIn } = await startFor(
    t,
    "auth0-3.7",
    "signer",
    {},
    { clientAssertionSigningKey },
  );
  tenant.addClient("signer", { confidential: true, assertionKey: publicKey });
  await call("passwordless.sendSMS", { phone_number });
  assert.ok((await signIn(tenant.outbox[0].code)).id_token);
  await proxy.expectMetric("legacy_requests_total", { action: "rewritten", outcome: "success" }, 1);
});

test("auth0-js 8 logs in, and its popup flow spends the code on exactly one grant", async (t) => {
  const { tenant, call } = await startFor(t, "auth0-js-8", "mobile-app");
  const login = (password) =>
    call("client.loginWithResourceOwner", { connection: "email", username: email, password });
  assert.ok((await login(tenant.sendCode("email", email))).idToken);
  assert.deepEqual(await login("wrong"), WRONG_CODE);
  for (const legacyEndpoints of [false, true]) {
    tenant.legacyEndpoints = legacyEndpoints;
    tenant.calls.length = 0;
    const verificationCode = tenant.sendCode("email", email);
    assert.ok(
      (
        await call("popup.passwordlessVerify", {
          connection: "email",
          email,
          verificationCode,
          type: "email",
        })
      ).idToken,
    );
    assert.deepEqual(
      tenant.calls.map(({ path }) => path),
      ["/passwordless/verify", "/oauth/token"],
    );
  }
});
