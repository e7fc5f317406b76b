import assert from "node:assert/strict";
import path from "node:path";
import test from "node:test";
import { build } from "esbuild";
import { openPage } from "../support/browser.mjs";
import { startUpstream } from "../support/http.mjs";
import { root } from "../support/process.mjs";
import { LOGIN, startStack, TLS } from "../support/proxy.mjs";

const client_id = "browser-app";
const server = { tls: TLS };

/** A page on another origin, with the SDK bundled as an app's build would bundle it. */
async function startApp(t, sdk) {
  const { outputFiles } = await build({
    stdin: { contents: `window.Sdk = require("${sdk}")`, resolveDir: path.join(root, "tests") },
    bundle: true,
    write: false,
    external: ["xhr2"],
    define: { global: "window" },
    logLevel: "error",
  });
  const site = await startUpstream(t, ({ url }, response) =>
    url === "/sdk.js"
      ? response.end(outputFiles[0].text)
      : response
          .writeHead(200, { "content-type": "text/html" })
          .end('<script src="/sdk.js"></script>'),
  );
  const page = await openPage(t);
  const { tenant, proxy } = await startStack(t, { server });
  tenant.clients.get(client_id).origins = [site.url];
  await page.goto(site.url);

  const options = { domain: `localhost:${proxy.port}`, clientID: client_id, responseType: "token" };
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
