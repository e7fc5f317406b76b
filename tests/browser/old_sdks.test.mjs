import assert from "node:assert/strict";
import test from "node:test";
import { addMember, MEMBER, SIGNED_AGAIN } from "../support/member.mjs";
import { LOGIN, startStack, TLS } from "../support/proxy.mjs";
import { openWebApp } from "../support/web_app.mjs";

const client_id = "browser-app";
const server = { tls: TLS };

async function startApp(t, sdk, { clientId = client_id, ...config } = {}) {
  const { tenant, proxy } = await startStack(t, { server, ...config });
  const page = await openWebApp(t, sdk, { tenant, clientId });

  const options = { domain: `localhost:${proxy.port}`, clientID: clientId, responseType: "token" };
  const call = (method, argument) =>
    page.evaluate(
      ([settings, names, given]) => {
        const client = window.Sdk.WebAuth
          ? new window.Sdk.WebAuth(settings)
          : new window.Sdk(settings);
        const owner = names.length > 1 ? client[names[0]] : client;
        return new Promise((resolve) =>
          owner[names.at(-1)](given, (error, result) =>
            resolve(error ? { error: error.code } : result),
          ),
        );
      },
      [options, method.split("."), argument],
    );
  return { tenant, proxy, page, call };
}

test("auth0-js 7 logs in, fetches the profile, refreshes, and reads errors", async (t) => {
  const { tenant, proxy, call } = await startApp(t, "auth0-js-7");
  const login = (passcode) =>
    call("loginWithPasscode", {
      email: LOGIN.username,
      passcode,
      scope: "openid email offline_access",
      sso: false,
    });
  await call("requestEmailCode", { email: LOGIN.username });
  assert.deepEqual(await login("wrong"), { error: "invalid_user_password" });
  const { idToken, refreshToken } = await login(tenant.outbox[0].code);
  const profile = await call("getProfile", idToken);
  assert.deepEqual(
    [profile.email, profile.user_id],
    [LOGIN.username, tenant.findUser("email", LOGIN.username).id],
  );
  assert.ok((await call("refreshToken", refreshToken)).id_token);
  // This SDK names itself on logins only.
  await proxy.expectMetric(
    "legacy_sdk_requests_total",
    { client_id, sdk: "auth0.js", sdk_version: "7.6.1" },
    2,
  );
  await proxy.reconfigure({ server, legacy: { mode: "reject" } });
  assert.deepEqual(await login("123456"), { error: "endpoint_disabled" });
});

test("auth0-js 7 takes a token that was signed again for the profile, and finds it whole", async (t) => {
  const clientId = "billing-portal";
  const { tenant, proxy, call } = await startApp(t, "auth0-js-7", {
    clientId,
    clients: { [clientId]: SIGNED_AGAIN },
  });
  const user = addMember(tenant, "email");
  const { idToken } = await call("loginWithPasscode", {
    email: MEMBER.email,
    passcode: tenant.sendCode("email", MEMBER.email),
    sso: false,
  });
  const { user_id, name, email, identities, roles, user_metadata } = await call(
    "getProfile",
    idToken,
  );
  assert.deepEqual(
    { user_id, name, email, connection: identities?.[0].connection, roles, user_metadata },
    { ...MEMBER, user_id: user.id, connection: "email", user_metadata: { theme: "dark" } },
  );
  await proxy.expectMetric("legacy_requests_total", {}, 1);
});

test("auth0-js 8 passes its preflights, logs in, and reads errors", async (t) => {
  const { tenant, proxy, call } = await startApp(t, "auth0-js-8");
  const login = (verificationCode) =>
    call("popup.passwordlessVerify", {
      connection: "email",
      email: LOGIN.username,
      verificationCode,
      type: "email",
    });
  const code = tenant.sendCode("email", LOGIN.username);
  assert.deepEqual(await login("wrong"), { error: "invalid_user_password" });
  assert.ok((await login(code)).idToken);
  assert.equal(tenant.callsTo("/oauth/token").length, 2);
  await proxy.expectMetric("legacy_requests_total", {}, 4);
  await proxy.reconfigure({ server, legacy: { mode: "reject" } });
  assert.deepEqual(await login("123456"), { error: "endpoint_disabled" });
});

test("a page that the tenant does not allow cannot read a login, but can read a rejection", async (t) => {
  const { tenant, proxy, page } = await startApp(t, "auth0-js-8");
  tenant.clients.get(client_id).origins = ["https://app.example.com"];
  const post = (password, headers) =>
    page.evaluate(
      ([url, body, more]) =>
        fetch(url, {
          method: "POST",
          body,
          headers: { "content-type": "application/json", ...more },
        }).then(
          (reply) => [reply.status, reply.headers.get("deprecation")],
          () => "blocked",
        ),
      [`${proxy.url}/oauth/ro`, JSON.stringify({ ...LOGIN, client_id, password }), headers],
    );
  assert.equal(await post(tenant.sendCode("email", LOGIN.username)), "blocked");
  assert.equal(await post("wrong"), "blocked");
  assert.equal(tenant.callsTo("/oauth/token").length, 2);
  assert.deepEqual(await post("x", { "legacy-preview": "reject" }), [410, "@1499472000"]);
});
