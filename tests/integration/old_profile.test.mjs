// After a rewritten login, an app reads what it read before.
import assert from "node:assert/strict";
import fs from "node:fs";
import test from "node:test";
import { isDeepStrictEqual } from "node:util";
import { claimsOf } from "../sandbox/directory.mjs";
import { send, startUpstream } from "../support/http.mjs";
import { root } from "../support/process.mjs";
import { LOGIN, startProxy, startStack } from "../support/proxy.mjs";

const client_id = "billing-portal";
const SIGNED_AGAIN = {
  secret_file: "billing.secret",
  add_secret_for: ["127.0.0.1"],
  add_secret_on_refresh: true,
  legacy_id_token: {},
};
const MEMBER = {
  app_metadata: { roles: ["admin"], plan: "gold" },
  user_metadata: { theme: "dark" },
  attributes: { given_name: "Una", username: "una" },
  linked: [
    { user_id: "1089", provider: "google-oauth2", connection: "google-oauth2", isSocial: true },
  ],
};
const compatibility = fs.readFileSync(`${root}/docs/reference/compatibility.md`, "utf8");
const ACTION = /```js\n([^]*?)```/.exec(compatibility)[1];

const differing = (before, after) =>
  Object.keys(before).filter(
    (name) =>
      !["iat", "exp", "global_client_id"].includes(name) &&
      !isDeepStrictEqual(before[name], after[name]),
  );

/** All that an app reads in a session, by its name. */
async function readSession(tenant, base, scope) {
  const post = async (path, json) => {
    const reply = await send(base, path, { json });
    assert.equal(reply.status, 200, reply.text);
    return reply.json;
  };
  const password = tenant.sendCode("email", LOGIN.username);
  const login = await post("/oauth/ro", {
    ...LOGIN,
    client_id,
    password,
    scope: `${scope} offline_access`,
    device: "phone",
  });
  const renewed = await post("/delegation", {
    client_id,
    refresh_token: login.refresh_token,
    scope,
  });
  return {
    token: claimsOf(login.id_token),
    profile: await post("/tokeninfo", { id_token: login.id_token }),
    userinfo: (await send(base, `/userinfo?access_token=${login.access_token}`)).json,
    "refreshed token": claimsOf(renewed.id_token),
    "refreshed profile": await post("/tokeninfo", { id_token: renewed.id_token }),
  };
}

// The compatibility page lists these differences.
const STANDARD = ["given_name", "name", "nickname", "picture", "updated_at"];
// The stand-ins for name and nickname come from the address, as this user's own did.
const NOT_STOOD_IN_FOR = ["given_name", "picture", "updated_at"];
const OLD_ONLY = ["plan", "roles", "clientID"];
const cases = [
  ["openid", SIGNED_AGAIN, {}],
  ["openid profile", SIGNED_AGAIN, {}],
  ["openid email roles app_metadata", { ...SIGNED_AGAIN, add_scopes: ["profile"] }, {}],
  [
    "openid email roles app_metadata",
    SIGNED_AGAIN,
    { profile: NOT_STOOD_IN_FOR, userinfo: STANDARD },
  ],
  ["openid profile", { ...SIGNED_AGAIN, legacy_id_token: undefined }, { token: OLD_ONLY }],
];
for (const [scope, settings, lost] of cases) {
  const keys = ["add_scopes", "legacy_id_token"].filter((key) => settings[key]).join(" and ");
  test(`tokens and profiles for "${scope}", field by field, with ${keys || "the tenant's own tokens"}`, async (t) => {
    const { tenant, proxy } = await startStack(t, {
      legacy: { userinfo: true },
      clients: { [client_id]: settings },
    });
    tenant.addUser("email", LOGIN.username, MEMBER);
    tenant.useAction(ACTION.replace("YOUR_CLIENT_ID", client_id));
    tenant.legacyEndpoints = true;
    const before = await readSession(tenant, tenant.url, scope);
    assert.deepEqual(before.profile.roles, ["admin"]);
    tenant.legacyEndpoints = false;
    const after = await readSession(tenant, proxy.url, scope);

    const expected = { ...lost, userinfo: ["clientID", ...(lost.userinfo ?? [])] };
    for (const name of Object.keys(before)) {
      assert.deepEqual(
        differing(before[name], after[name]).sort(),
        [...(expected[name.replace("refreshed ", "")] ?? [])].sort(),
        name,
      );
    }
  });
}

/** What the Java 0.4 and Android 1 SDKs demand before they build a profile. */
function assertJvmCanRead(profile) {
  for (const name of ["user_id", "name", "nickname", "picture"])
    assert.equal(typeof profile[name], "string", name);
  for (const identity of profile.identities) {
    for (const name of ["user_id", "provider", "connection"])
      assert.equal(typeof identity[name], "string", name);
  }
}

test("a database user's profile is whole for Java, Android and PHP, each asking in its own way", async (t) => {
  const { tenant, proxy } = await startStack(t, { legacy: { userinfo: true } });
  const user = tenant.addUser("staff", LOGIN.username, { password: "pw" });
  const { json: tokens } = await proxy.login({ connection: "staff", password: "pw" });
  const { id_token, access_token } = tokens;
  const body = JSON.stringify({ id_token });
  const asJson = { "content-type": "application/json; charset=utf-8" };
  const replies = [
    await proxy.send("/tokeninfo", { body, headers: asJson }),
    await proxy.send("/tokeninfo", {
      method: "GET",
      body,
      headers: { ...asJson, "content-length": body.length },
    }),
    await proxy.send(`/tokeninfo?id_token=${id_token}`, { body: "{}", headers: asJson }),
    await proxy.send("/userinfo", { headers: { authorization: `Bearer ${access_token}` } }),
  ];
  for (const reply of replies) {
    assert.match(reply.headers["content-type"], /json/);
    assertJvmCanRead(reply.json);
    assert.equal(reply.json.user_id, user.id);
  }
});

test("no scope gives less than it did, with or without add_scopes, at login and at refresh", async (t) => {
  const { tenant, proxy, loginWithCode } = await startStack(t, {
    clients: { "kiosk-app": { add_scopes: ["profile"] } },
  });
  tenant.addUser("email", LOGIN.username, { attributes: { phone_number: "+12025550100" } });
  for (const client_id of ["mobile-app", "kiosk-app"]) {
    for (const scope of [
      "openid offline_access",
      "openid profile offline_access",
      "offline_access",
    ]) {
      const { json: tokens } = await loginWithCode({ client_id, scope });
      const { json: renewed } = await proxy.send("/delegation", {
        json: { client_id, scope, refresh_token: tokens.refresh_token },
      });
      for (const { name, email, phone_number } of [tokens, renewed].map(({ id_token }) =>
        claimsOf(id_token),
      )) {
        assert.deepEqual(
          [name, email, phone_number],
          [LOGIN.username, LOGIN.username, "+12025550100"],
          `${client_id}: ${scope}`,
        );
      }
    }
  }
});

test("nothing that a user can write becomes a claim or a right", async (t) => {
  const { tenant, loginWithCode } = await startStack(t, { clients: { [client_id]: SIGNED_AGAIN } });
  tenant.apis.set("api", ["delete:all"]);
  tenant.addUser("email", LOGIN.username, {
    user_metadata: { roles: ["admin"], app_metadata: { roles: ["admin"] } },
  });
  tenant.useAction(ACTION.replace("YOUR_CLIENT_ID", client_id));
  const { json } = await loginWithCode({
    client_id,
    scope: "openid roles delete:all",
    audience: "api",
    roles: "admin",
    app_metadata: { roles: ["admin"] },
  });
  const claims = claimsOf(json.id_token);
  assert.deepEqual(
    [claims.roles, claims.app_metadata, claims.user_metadata.roles],
    [undefined, {}, ["admin"]],
  );
  assert.equal(json.scope, "openid profile email address phone");
});

test("legacy.userinfo only adds to a successful reply, and is no legacy call even in reject mode", async (t) => {
  const claims = { sub: "auth0|5f1", updated_at: 1798761600, app_metadata: { roles: ["a"] } };
  const upstream = await startUpstream(t, ({ headers }, response) =>
    headers.authorization
      ? response
          .writeHead(200, { etag: '"1"', "x-own": "1", "content-type": "application/json" })
          .end(JSON.stringify(claims))
      : response.writeHead(401, { "www-authenticate": "Bearer" }).end("Unauthorized"),
  );
  const proxy = await startProxy(t, upstream, { legacy: { mode: "reject", userinfo: true } });
  const headers = { authorization: "Bearer t", "accept-encoding": "gzip" };
  const reply = await proxy.send("/userinfo/", { headers });
  assert.deepEqual(reply.json, {
    ...claims,
    user_id: "auth0|5f1",
    roles: ["a"],
    identities: [{ user_id: "5f1", provider: "auth0", connection: "auth0", isSocial: false }],
  });
  assert.deepEqual(
    [reply.headers["x-own"], reply.headers.etag, reply.headers.deprecation],
    ["1", undefined, undefined],
  );
  assert.equal(upstream.calls[0].headers["accept-encoding"], undefined);
  const refused = await proxy.send("/userinfo");
  assert.deepEqual(
    [refused.status, refused.text, refused.headers["www-authenticate"]],
    [401, "Unauthorized", "Bearer"],
  );
  await proxy.expectMetric("requests_total", { route: "passed" }, 2);
  assert.equal(await proxy.metric("legacy_requests_total"), 0);

  await proxy.reconfigure({});
  assert.deepEqual((await proxy.send("/userinfo", { headers })).json, claims);
});
