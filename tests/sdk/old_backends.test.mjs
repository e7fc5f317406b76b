// The libraries that an old app's server reads a login's tokens with.
import assert from "node:assert/strict";
import https from "node:https";
import test from "node:test";
import { promisify } from "node:util";
import expressJwt from "express-jwt";
import Auth0Strategy from "passport-auth0";
import { authority } from "../support/certificates.mjs";
import { send, startUpstream } from "../support/http.mjs";
import { addMember, MEMBER, SIGNED_AGAIN } from "../support/member.mjs";
import { startStack, TLS } from "../support/proxy.mjs";

const client_id = "billing-portal";

async function startWithMember(t, config) {
  const { tenant, proxy, loginWithCode } = await startStack(t, config);
  const user = addMember(tenant, "email");
  const logIn = async (scope) =>
    (await loginWithCode({ client_id, username: MEMBER.email, scope })).json;
  return { tenant, proxy, user, logIn };
}

test("express-jwt 3 accepts a token that was signed again, and reads its roles", async (t) => {
  const legacy_id_token = { secret_encoding: "base64url" };
  const clients = { [client_id]: { ...SIGNED_AGAIN, legacy_id_token } };
  const { tenant, proxy, user, logIn } = await startWithMember(t, { clients });
  const authenticate = expressJwt({
    secret: Buffer.from(tenant.clients.get(client_id).secret, "base64"),
    audience: client_id,
    issuer: tenant.issuer,
  });
  const api = await startUpstream(t, (request, response) =>
    authenticate(request, response, (error) =>
      response.writeHead(error?.status ?? 200).end(JSON.stringify(request.user)),
    ),
  );
  async function callApi() {
    const { id_token } = await logIn("openid email roles");
    return send(api.url, "/", { headers: { authorization: `Bearer ${id_token}` } });
  }

  const { sub, email, roles } = (await callApi()).json;
  assert.deepEqual([sub, email, roles], [user.id, MEMBER.email, MEMBER.roles]);
  await proxy.reconfigure({
    clients: { [client_id]: { ...SIGNED_AGAIN, legacy_id_token: undefined } },
  });
  assert.equal((await callApi()).status, 401);
});

test("passport-auth0 0.6 gets the user's id with legacy.userinfo, and none without", async (t) => {
  const config = { server: { tls: TLS }, clients: { [client_id]: SIGNED_AGAIN } };
  const { tenant, proxy, user, logIn } = await startWithMember(t, config);
  // The library has no setting for the CA.
  https.globalAgent.options.ca = authority.cert;
  const strategy = new Auth0Strategy(
    {
      domain: new URL(proxy.url).host,
      clientID: client_id,
      clientSecret: tenant.clients.get(client_id).secret,
      callbackURL: "/callback",
    },
    assert.fail,
  );
  const { access_token } = await logIn("openid");
  const fetchProfile = () => promisify(strategy.userProfile).call(strategy, access_token);
  assert.equal((await fetchProfile()).id, undefined);

  await proxy.reconfigure({ ...config, legacy: { userinfo: true } });
  const { id, provider, displayName, emails } = await fetchProfile();
  assert.deepEqual(
    [id, provider, displayName, emails],
    [user.id, "email", MEMBER.name, [{ value: MEMBER.email }]],
  );
});
