// What an app sends beside its login reaches the tenant if that is safe, and is counted if not.
import assert from "node:assert/strict";
import crypto from "node:crypto";
import test from "node:test";
import jwt from "jsonwebtoken";
import { claimsOf } from "../sandbox/directory.mjs";
import { startUpstream, TOKENS } from "../support/http.mjs";
import { assertError, LOGIN, startProxy, startStack, telemetry } from "../support/proxy.mjs";

test("a code comes in the user's language when its request gets a secret", async (t) => {
  const { tenant, proxy } = await startStack(t, {
    clients: { "billing-portal": { secret_file: "billing.secret", add_secret_for: ["127.0.0.1"] } },
  });
  await proxy.send("/passwordless/start", {
    json: { client_id: "billing-portal", connection: "email", email: LOGIN.username },
    headers: { "x-request-language": "fr-CA" },
  });
  assert.equal(tenant.outbox[0].language, "fr-CA");
});

test("tracing headers and the SDK's name travel with a grant, and the tenant's ids come back", async (t) => {
  const ids = {
    "x-auth0-requestid": "r",
    "x-correlation-id": "c",
    "auth0-client-quota-limit": "q",
    "cf-ray": "f",
  };
  const upstream = await startUpstream(t, (_, response) =>
    response.writeHead(200, ids).end(TOKENS),
  );
  const proxy = await startProxy(t, upstream);
  const sdk = telemetry("auth0.js", "7.6.1");
  const sent = {
    "x-correlation-id": "c",
    "x-request-id": "i",
    baggage: "a=b",
    "x-request-language": "de",
  };
  const reply = await proxy.send(`/oauth/ro?auth0Client=${sdk}`, { json: LOGIN, headers: sent });
  for (const [name, value] of Object.entries({ ...sent, "auth0-client": sdk }))
    assert.equal(upstream.calls[0].headers[name], value, name);
  for (const [name, value] of Object.entries(ids)) assert.equal(reply.headers[name], value, name);
});

test("an app's own parameter reaches its Action if it is listed, and is counted if not", async (t) => {
  const { tenant, proxy, loginWithCode } = await startStack(t, {
    clients: { "kiosk-app": { pass_parameters: ["terminal_serial"] } },
  });
  tenant.useAction(`exports.onExecutePostLogin = async (event, api) =>
    api.idToken.setCustomClaim("till", event.request.body.terminal_serial);`);
  const own = { terminal_serial: "T-0042&audience=api", sso: false, device: "Browser" };
  const till = async (client_id) =>
    claimsOf((await loginWithCode({ ...own, client_id })).json.id_token).till;
  assert.deepEqual(
    [await till("kiosk-app"), await till("mobile-app")],
    [own.terminal_serial, undefined],
  );
  await proxy.expectMetric("dropped_parameters_total", { client_id: "mobile-app" }, 1);
  assert.equal(await proxy.metric("dropped_parameters_total", { client_id: "kiosk-app" }), 0);
  await proxy.logged((line) => line.dropped_parameters === 1);
});

test("a client assertion reaches the grant, and a wrong one is not let in by the fallback", async (t) => {
  const { tenant, loginWithCode } = await startStack(t);
  const newKeys = () => crypto.generateKeyPairSync("rsa", { modulusLength: 2048 });
  const { publicKey, privateKey } = newKeys();
  tenant.addClient("signer", { confidential: true, assertionKey: publicKey });
  tenant.legacyEndpoints = true;
  const login = (key) =>
    loginWithCode({
      client_id: "signer",
      client_assertion: jwt.sign({ sub: "signer" }, key, { algorithm: "RS256" }),
      client_assertion_type: "urn:ietf:params:oauth:client-assertion-type:jwt-bearer",
    });
  assert.equal((await login(privateKey)).status, 200);
  assertError(await login(newKeys().privateKey), 403, "unauthorized_client");
  assert.equal(tenant.callsTo("/oauth/ro").length, 0);
});

test("a call with no successor gets a JSON error once its endpoint is off", async (t) => {
  const { tenant, proxy } = await startStack(t);
  const client_id = "mobile-app";
  const calls = [
    ["/delegation", { id_token: "t" }, /^renewal by ID token has no successor/],
    ["/delegation", { refresh_token: "t", api_type: "firebase" }, /^delegation to another API/],
    ["/oauth/ro", { grant_type: "urn:ietf:params:oauth:grant-type:jwt-bearer" }, /Touch ID/],
    ["/oauth/access_token", {}, /social provider/],
    ["/unlink", {}, /unlinking/],
  ];
  for (const [path, fields, description] of calls)
    assertError(
      await proxy.send(path, { json: { client_id, ...fields } }),
      404,
      "no_successor",
      description,
    );
  tenant.legacyEndpoints = true;
  assert.equal((await proxy.send("/unlink", { json: { client_id } })).text, "OK");

  tenant.legacyEndpoints = false;
  await proxy.reconfigure({ legacy: { mode: "observe" } });
  assert.equal((await proxy.send("/unlink", { json: { client_id } })).text, "Not found.");
});
