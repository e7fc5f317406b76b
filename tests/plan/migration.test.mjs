// Five old apps go from a config with the tenant's address to a tenant with its switches off, by
// doing only what `plan` says.
import assert from "node:assert/strict";
import test from "node:test";
import { fileURLToPath } from "node:url";
import jwt from "jsonwebtoken";
import { grants, signingKeyOf } from "../sandbox/directory.mjs";
import { authority } from "../support/certificates.mjs";
import { openLock } from "../support/lock.mjs";
import { planOf, runPlan, saveSecret, tokenFlag, useConfig } from "../support/plan.mjs";
import { run } from "../support/process.mjs";
import { startStack, TLS } from "../support/proxy.mjs";

const EMAIL = "una@example.com";
const PHONE = "+12025550100";
const METADATA = {
  app_metadata: { roles: ["admin"], plan: "gold" },
  user_metadata: { theme: "dark" },
};

/** Each function is one use of an app, and gives what the app made of it. */
async function fiveApps(t, tenant, proxy) {
  tenant.addClient("web", { appType: "regular_web", grants: [grants.realm] });
  tenant.addClient("backend", { confidential: true, appType: "regular_web", grants: [] });
  tenant.addClient("orders", { secretEncoded: true, rotatesRefreshTokens: true });
  tenant.addClient("eu");
  tenant.addClient("touch");
  tenant.connections.set("sms-eu", "sms");
  tenant.addUser("staff", EMAIL, { password: "pw", ...METADATA });
  const member = tenant.addUser("email", EMAIL, METADATA);
  const post = async (path, json) => (await proxy.send(path, { json })).json;
  const withCode = (client_id, connection, username, more) =>
    post("/oauth/ro", {
      client_id,
      connection,
      username,
      password: tenant.sendCode(connection, username),
      ...more,
    });
  const lock = await openLock(t, {
    tenant,
    proxy,
    clientId: "web",
    connection: "staff",
    params: { scope: "openid email" },
  });

  return {
    async web() {
      const { name, email, profile, error } = await lock.logIn(EMAIL, "pw");
      return error ?? [name, email, profile.roles, profile.user_metadata, profile.identities];
    },
    async backend() {
      const options = { domain: `localhost:${proxy.port}`, clientId: "backend" };
      const fields = {
        connection: "sms",
        username: PHONE,
        password: tenant.sendCode("sms", PHONE),
      };
      const { stdout } = await run(
        process.execPath,
        [
          fileURLToPath(new URL("../sdk/call_sdk.mjs", import.meta.url)),
          JSON.stringify(["auth0-2.9", options, "passwordless.signIn", fields]),
        ],
        { env: { NODE_EXTRA_CA_CERTS: authority.certFile } },
      );
      return jwt.decode(JSON.parse(stdout).id_token).sub;
    },
    async orders() {
      const login = await withCode("orders", "email", EMAIL, {
        scope: "openid roles offline_access",
        device: "d",
      });
      const renew = () =>
        post("/delegation", {
          client_id: "orders",
          refresh_token: login.refresh_token,
          scope: "passthrough",
        });
      const key = signingKeyOf(tenant.clients.get("orders"));
      return [login, await renew(), await renew()].map(
        ({ id_token }) =>
          jwt.verify(id_token, key, { algorithms: ["HS256"], audience: "orders" }).roles,
      );
    },
    async eu() {
      const { id_token } = await withCode("eu", "sms-eu", PHONE);
      const { phone_number, identities } = await post("/tokeninfo", { id_token });
      return [phone_number, identities[0].connection];
    },
    async touch() {
      const id_token = jwt.sign({ sub: member.id }, "the device's key");
      const reply = await post("/oauth/ro", {
        client_id: "touch",
        grant_type: "urn:ietf:params:oauth:grant-type:jwt-bearer",
        id_token,
      });
      return reply.error ?? "logged in";
    },
  };
}

/** What an operator does on reading each remedy. The config and the Action are applied as printed. */
const remedies = {
  hs256: (client, proxy) => saveSecret(proxy, client),
  secret_needed: (client, proxy) => saveSecret(proxy, client),
  grant_not_enabled: (client, _, { remedy }) =>
    /Passwordless OTP/.test(remedy) && client.grants.push(grants.otp),
  rotation: (client) => (client.rotatesRefreshTokens = false),
  ip_header_untrusted: (client) => (client.trustsIpHeader = true),
};

test("four old apps work unchanged after doing what plan says, and the fifth was called blocked", async (t) => {
  const { tenant, proxy } = await startStack(t, {
    server: { tls: TLS },
    legacy: { mode: "observe" },
  });
  tenant.legacyEndpoints = true;
  const token = tokenFlag(tenant);
  const apps = await fiveApps(t, tenant, proxy);
  const useAll = async () => {
    const results = {};
    for (const [id, use] of Object.entries(apps)) results[id] = await use();
    return results;
  };
  const before = await useAll();
  assert.deepEqual(
    [before.orders, before.web[2], before.touch],
    [[["admin"], ["admin"], ["admin"]], ["admin"], "logged in"],
  );

  const plan = await planOf(proxy, ...token);
  assert.deepEqual(
    plan.clients.map(({ client_id, state }) => `${client_id} ${state}`),
    ["touch blocked", ...["backend", "eu", "orders", "web"].map((id) => `${id} needs_changes`)],
  );
  for (const { client_id, findings } of plan.clients) {
    for (const finding of findings)
      remedies[finding.code]?.(tenant.clients.get(client_id), proxy, finding);
  }
  const { stdout: config } = await runPlan(proxy, "--format", "config", ...token);
  await useConfig(
    proxy,
    config.replace("# add_secret_for: [YOUR_APP_SERVERS]", "add_secret_for: [127.0.0.1]"),
  );
  // It asks for one more login where the tenant does not say how a secret signs.
  assert.deepEqual(await useAll(), before);
  const { stdout: settled } = await runPlan(proxy, "--format", "config", ...token);
  tenant.useAction((await runPlan(proxy, "--format", "action", ...token)).stdout);
  await useConfig(proxy, settled.replace("mode: observe", "mode: rewrite"));
  tenant.legacyEndpoints = false;

  assert.deepEqual(await useAll(), { ...before, touch: "no_successor" });
  const after = await planOf(proxy, ...token);
  assert.deepEqual(
    after.clients.map(({ client_id, state, lost_claims }) => [client_id, state, lost_claims]),
    [
      ["touch", "blocked", []],
      ...["backend", "eu", "orders", "web"].map((id) => [id, "ready", []]),
    ],
    JSON.stringify(after.clients),
  );
});
