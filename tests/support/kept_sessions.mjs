// A tenant that is set up for keep_sessions as `plan` says, and people with old refresh tokens.
import assert from "node:assert/strict";
import { claimsOf, randomToken } from "../sandbox/directory.mjs";
import { startTenant } from "../sandbox/tenant.mjs";
import { TOKEN_EXCHANGE } from "../sandbox/social.mjs";
import { authority, localhost } from "./certificates.mjs";
import { directoryWith, eventually } from "./process.mjs";
import { cli, configFile, startProxy } from "./proxy.mjs";

export const OLD_TOKEN_TYPE = "urn:oidc-bridge:legacy-refresh-token";
export const JWT_BEARER = "urn:ietf:params:oauth:grant-type:jwt-bearer";
export const KEEPING = {
  secret_file: "app.secret",
  legacy_id_token: {},
  keep_sessions: { client_id: "keeper", secret_file: "keeper.secret" },
};

/** The store is a new SQLite file, unless `postgres` is given. `more` is added to the config. */
export async function setUpKeeping(t, { postgres, tls = localhost, ...more } = {}) {
  const tenant = await startTenant({ tls });
  t.after(tenant.close);
  tenant.legacyEndpoints = true;
  const app = tenant.clients.get("mobile-app");
  const keeper = tenant.exchange.addApplication("keeper");
  Object.assign(tenant.exchange, { ca: authority.cert, perSecond: Infinity });

  const store = postgres?.url ?? `${directoryWith()}/sessions.db`;
  const config = {
    clients: { [app.id]: KEEPING },
    ...more,
    sessions: { store, exchange_rate: "1000/s", ...more.sessions },
  };
  const files = { "app.secret": app.secret, "keeper.secret": keeper.secret };
  const file = configFile(tenant, config, files);
  const action = await cli(["plan", "--config", file, "--format", "exchange-action"]);
  assert.equal(action.status, 0, action.stderr);
  tenant.exchange.useAction(OLD_TOKEN_TYPE, action.stdout);

  /** Someone who logged in at the real /oauth/ro, long ago. */
  function addPerson(user = tenant.addUser("email", `person${tenant.users.size}@example.com`)) {
    const token = randomToken();
    tenant.oldRefreshTokens.set(token, { client: app, user, scope: "openid email" });
    const json = { client_id: app.id, grant_type: JWT_BEARER, refresh_token: token };
    const renew = (proxy, fields, options) =>
      proxy.send("/delegation", {
        json: { ...json, api_type: "app", scope: "openid email", ...fields },
        ...options,
      });
    async function assertRenews(proxy, options) {
      const reply = await renew(proxy, {}, options);
      assert.equal(reply.status, 200, reply.text);
      const { sub, aud, email } = claimsOf(reply.json.id_token);
      assert.deepEqual([sub, aud, email], [user.id, app.id, user.username]);
    }
    return { user, token, renew, assertRenews };
  }

  return {
    tenant,
    app,
    keeper,
    config,
    file,
    store,
    action: action.stdout,
    addPerson,
    startReplica: (changes) =>
      startProxy(t, tenant, { ...config, ...changes }, { files, env: postgres?.env }),
    twins: () =>
      [...tenant.refreshTokens].filter(([, { client }]) => client === keeper).map(([twin]) => twin),
    exchanges: () => tenant.calls.filter(({ params }) => params.grant_type === TOKEN_EXCHANGE),
  };
}

/** Renews until the proxy says that the person's session has a twin. */
export async function keep(proxy, person, fields) {
  const kept = () => proxy.metric("session_exchanges_total", { result: "kept" });
  const before = await kept();
  await proxy.expectMetric("session_store_up", {}, 1);
  assert.equal((await person.renew(proxy, fields)).status, 200);
  await eventually(async () => assert.ok((await kept()) > before, proxy.stdout));
}
