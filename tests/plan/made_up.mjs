// Makes up apps and their users from a seed, and tells what each user's session gives the app.
import jwt from "jsonwebtoken";
import { claimsOf, grants, signingKeyOf } from "../sandbox/directory.mjs";
import { seededRandom } from "../support/history.mjs";

export const JWT_BEARER = "urn:ietf:params:oauth:grant-type:jwt-bearer";

export function madeUpApps(tenant, seed) {
  const random = seededRandom(seed);
  const one = (...choices) => choices[Math.floor(random() * choices.length)];
  const some = (share, items) => items.filter(() => random() < share);
  tenant.connections.set("sms-eu", "sms");
  return [100, 100, 1, 1, 1, 3, 3, 12, 12, 12].map((people, n) => {
    const app = {
      id: `app-${n}`,
      connection: one("email", "staff", "sms-eu"),
      scope: ["openid", ...some(0.4, ["roles", "plan", "email"]), ...some(0.15, ["profile"])],
      parameter: one(undefined, undefined, "till"),
      touchId: people < 100 && random() < 0.12,
      ...Object.fromEntries(
        some(0.4, ["refreshes", "tokeninfo", "userinfo"]).map((it) => [it, true]),
      ),
    };
    const confidential = random() < 0.3;
    app.client = tenant.addClient(app.id, {
      confidential,
      appType: confidential ? "regular_web" : one("native", "native", "spa"),
      hidesAuthMethod: random() < 0.3 && confidential,
      grants: some(0.8, Object.values(grants)),
      secretEncoded: random() < 0.5,
      rotatesRefreshTokens: random() < 0.3,
    });
    const onlyAdmins = random() < 0.5;
    app.users = Array.from({ length: people }, (_, i) =>
      tenant.addUser(
        app.connection,
        app.connection === "sms-eu" ? `+1202${n}55${1000 + i}` : `u${i}@${app.id}.example.com`,
        {
          id: `${{ email: "email", staff: "auth0", "sms-eu": "sms" }[app.connection]}|${seed}-${n}-${i}`,
          password: "correct horse",
          app_metadata: {
            plan: "gold",
            ...((!onlyAdmins || i % 10 === 0) && { roles: ["admin"] }),
          },
          user_metadata: { diary: "private" },
        },
      ),
    );
    return app;
  });
}

export const logInTo = async (tenant, proxy, app, user, more = {}) =>
  (
    await proxy.login({
      client_id: app.id,
      connection: user.connection,
      username: user.username,
      password:
        user.connection === "staff"
          ? user.password
          : tenant.sendCode(user.connection, user.username),
      scope: [...app.scope, ...(app.refreshes ? ["offline_access"] : [])].join(" "),
      device: "phone",
      ...(app.parameter && { [app.parameter]: "1" }),
      ...more,
    })
  ).json;

export const withTouchId = (proxy, app, user) =>
  proxy.send("/oauth/ro", {
    json: {
      client_id: app.id,
      grant_type: JWT_BEARER,
      id_token: jwt.sign({ sub: user.id }, "key"),
    },
  });

/** Everything that the app gets from one user's usual calls, as words. */
export async function session(tenant, proxy, app, user) {
  const post = async (path, json) => (await proxy.send(path, { json })).json;
  const names = (where, record) =>
    Object.keys(record.error ? {} : record).map((name) => `${where} ${name}`);
  const ofToken = (where, { id_token }) => {
    if (!id_token) return [];
    try {
      jwt.verify(id_token, signingKeyOf(app.client), { algorithms: ["HS256"] });
      return [...names(where, claimsOf(id_token)), `${where} signed with the secret`];
    } catch {
      return names(where, claimsOf(id_token));
    }
  };
  const tokens = await logInTo(tenant, proxy, app, user);
  const got = ofToken("token", tokens);
  if (!tokens.id_token) return got;
  const sent = tenant.calls.findLast(({ params }) => params.username === user.username);
  if (sent.params[app.parameter]) got.push("its parameter arrives");
  if (app.tokeninfo) got.push(...names("profile", await post("/tokeninfo", tokens)));
  if (app.userinfo) {
    const headers = { authorization: `Bearer ${tokens.access_token}` };
    const read = names("userinfo", (await proxy.send("/userinfo", { headers })).json);
    got.push(...read.filter((name) => / (user_id|identities|name|app_metadata)$/.test(name)));
  }
  for (const round of app.refreshes ? [1, 2] : []) {
    const { refresh_token } = tokens;
    got.push(
      ...ofToken(
        `refresh ${round}`,
        await post("/delegation", { client_id: app.id, refresh_token, scope: "passthrough" }),
      ),
    );
  }
  if (app.touchId && (await withTouchId(proxy, app, user)).status === 200) got.push("Touch ID");
  return got;
}
