// The real old SDKs log in with Facebook and Google, with the tenant's switches off.
import assert from "node:assert/strict";
import test from "node:test";
import { fileURLToPath } from "node:url";
import { claimsOf } from "../sandbox/directory.mjs";
import { authority } from "../support/certificates.mjs";
import { run } from "../support/process.mjs";
import { TLS } from "../support/proxy.mjs";
import { CLIENT, startSocialStack } from "../support/social.mjs";
import { openWebApp } from "../support/web_app.mjs";

const server = { tls: TLS };

test("node auth0 2 logs in through both providers, and is told of a bad token", async (t) => {
  const { proxy, person, tokens } = await startSocialStack(t, { server });
  const script = fileURLToPath(new URL("call_sdk.mjs", import.meta.url));
  const options = { domain: `localhost:${proxy.port}`, clientId: CLIENT };
  const signIn = async (sdk, fields) => {
    const call = [sdk, options, "oauth.socialSignIn", { client_id: CLIENT, ...fields }];
    const env = { NODE_EXTRA_CA_CERTS: authority.certFile };
    const { stdout, stderr } = await run(process.execPath, [script, JSON.stringify(call)], { env });
    assert.ok(stdout, stderr);
    return JSON.parse(stdout);
  };
  for (const sdk of ["auth0-2.9", "auth0-2.20"]) {
    for (const token of [tokens.facebook(), tokens.google()]) {
      const { id_token } = await signIn(sdk, token);
      assert.equal(claimsOf(id_token).sub, `${token.connection}|${person.id}`);
    }
  }
  assert.deepEqual(await signIn("auth0-2.20", tokens.facebook(person, { type: "PAGE" })), {
    error: "invalid_request",
    status: 401,
  });
});

test("auth0-js 7 logs in through both providers, and is told of a bad token", async (t) => {
  const { tenant, proxy, person, tokens } = await startSocialStack(t, { server });
  const page = await openWebApp(t, "auth0-js-7", { tenant, clientId: CLIENT });
  const call = (method, argument) =>
    page.evaluate(
      ([settings, name, given]) =>
        new Promise((resolve) =>
          new globalThis.Sdk(settings)[name](given, (error, result) =>
            resolve(error ? { error: error.code, status: error.status } : result),
          ),
        ),
      [{ domain: `localhost:${proxy.port}`, clientID: CLIENT }, method, argument],
    );
  for (const token of [tokens.facebook(), tokens.google()]) {
    const { idToken } = await call("loginWithSocialAccessToken", token);
    const { user_id, email } = await call("getProfile", idToken);
    assert.deepEqual([user_id, email], [`${token.connection}|${person.id}`, person.email]);
  }
  assert.deepEqual(
    await call("loginWithSocialAccessToken", { connection: "facebook", access_token: "bad" }),
    { error: "invalid_request", status: 401 },
  );
  await proxy.expectMetric("dropped_parameters_total", {}, 0);
});
