// The old endpoints, each served while its switch is on. They need no secret, and sign HS256.
import crypto from "node:crypto";
import { claimsOf, legacyGrant, randomToken, Refusal, signingKeyOf } from "./directory.mjs";
import { oldSocialUser } from "./social.mjs";

const JWT_BEARER = "urn:ietf:params:oauth:grant-type:jwt-bearer";
const GLOBAL_CLIENT_ID = "all-applications";
const issuerOf = (directory) => directory.oldIssuer || directory.issuer;

function clientOf(directory, { client_id }, grant) {
  const path = { ro: "/oauth/ro", access_token: "/oauth/access_token" }[grant.split("/")[0]];
  const client = directory.clients.get(client_id);
  if (!client) throw new Refusal(400, "invalid_request", "missing or unknown client_id");
  if (client.oidcConformant) {
    const description = `OIDC conformant clients cannot use ${path ?? "/delegation"}`;
    throw new Refusal(400, "invalid_request", description);
  }
  if (!client.legacyGrants.includes(legacyGrant(grant))) {
    throw new Refusal(
      403,
      "unauthorized_client",
      `Grant type '${legacyGrant(grant)}' not allowed for the client.`,
    );
  }
  return client;
}

/** The members of `app_metadata` were attributes like any other. */
function oldProfile(directory, client, user) {
  return { ...user.app_metadata, ...directory.recordOf(user), clientID: client.id };
}

/** Each word of the scope names an attribute, and `profile` names them all. */
function idToken(directory, { client, user, scope }, more = {}) {
  const words = scope.split(" ");
  const attributes = Object.entries(oldProfile(directory, client, user)).filter(
    ([name]) => words.includes("profile") || words.includes(name),
  );
  const claims = {
    ...Object.fromEntries(attributes),
    ...directory.claimsFor(user, client),
    iss: issuerOf(directory),
    ...more,
  };
  return directory.signHs256(claims, signingKeyOf(client));
}

function tokensFor(directory, client, user, { scope = "openid", device }) {
  const body = {
    ...(scope.includes("openid") && { id_token: idToken(directory, { client, user, scope }) }),
    access_token: randomToken(),
    token_type: "bearer",
  };
  directory.accessTokens.set(body.access_token, oldProfile(directory, client, user));
  if (device && scope.includes("offline_access")) {
    body.refresh_token = randomToken();
    directory.oldRefreshTokens.set(body.refresh_token, { client, user, scope });
  }
  return { body };
}

/** The device proves itself with a JWT. The sandbox takes its word for it. */
function touchIdLogin(directory, params) {
  const client = clientOf(directory, params, "ro/jwt-bearer");
  const user = [...directory.users.values()].find(({ id }) => id === claimsOf(params.id_token).sub);
  if (!user) throw new Refusal(401, "invalid_user_password", "Unknown device.");
  return tokensFor(directory, client, user, params);
}

function checkMfa({ mustEnrol, mfaCode }, { mfa_code }) {
  if (mustEnrol) {
    const description = "User is not enrolled with google-authenticator";
    throw new Refusal(401, "a0.mfa_registration_required", description);
  }
  if (mfaCode && !mfa_code) throw new Refusal(401, "a0.mfa_required", "missing mfa_code parameter");
  if (mfaCode && mfa_code !== mfaCode)
    throw new Refusal(401, "a0.mfa_invalid_code", "Wrong or expired code.");
}

function logIn(directory, { params }) {
  if (params.grant_type === JWT_BEARER) return touchIdLogin(directory, params);
  const client = clientOf(directory, params, "ro");
  const { connection, username, password } = params;
  if (!username) throw new Refusal(400, "invalid_request", "missing username parameter");
  directory.checkEnabled(connection);
  const { user, problem } = directory.connections.has(connection)
    ? directory.checkCode(connection, username, String(password), { spend: true })
    : directory.checkPassword(connection, username, password);
  if (problem) throw new Refusal(401, "invalid_user_password", problem);
  if (user.blocked) throw new Refusal(401, "unauthorized", "user is blocked");
  if (user.deniedByRule) throw new Refusal(401, "unauthorized", user.deniedByRule);
  if (directory.oldMfaConnections.has(connection)) checkMfa(user, params);
  return tokensFor(directory, client, user, params);
}

function verify(directory, call) {
  const { connection, email, phone_number, verification_code } = call.params;
  if (!verification_code) return logIn(directory, call);
  const { problem } = directory.checkCode(connection, email ?? phone_number, verification_code, {
    spend: false,
  });
  if (problem) throw new Refusal(400, "invalid_user_password", problem);
  return { body: {} };
}

/** The client, user and issuer of a token that is signed with the client's secret. */
function holderOf(directory, token) {
  try {
    const { aud, sub, iss } = claimsOf(token);
    const client = directory.clients.get(aud);
    const [, signed, signature] = /^(.*)\.(.*)$/.exec(token);
    const expected = crypto
      .createHmac("sha256", signingKeyOf(client))
      .update(signed)
      .digest("base64url");
    const user = [...directory.users.values()].find(({ id }) => id === sub);
    return signature === expected ? { client, user, iss } : {};
  } catch {
    return {};
  }
}

function tokeninfo(directory, { params, query }) {
  const { client, user, iss } = holderOf(directory, params.id_token ?? query.id_token);
  if (client && iss !== issuerOf(directory)) {
    throw new Refusal(400, "invalid_request", "the token was issued for another host");
  }
  return user
    ? { body: { ...oldProfile(directory, client, user), global_client_id: GLOBAL_CLIENT_ID } }
    : { status: 401, body: "Unauthorized" };
}

function delegation(directory, { params }) {
  const byIdToken = !params.refresh_token;
  const client = clientOf(
    directory,
    params,
    `delegation/${byIdToken ? "id_token" : "refresh_token"}`,
  );
  const held = byIdToken
    ? { ...holderOf(directory, params.id_token), scope: "openid" }
    : directory.oldRefreshTokens.get(params.refresh_token);
  if (held?.client !== client)
    throw new Refusal(401, "invalid_refresh_token", "refresh token not found");
  if (held.user.blocked) throw new Refusal(401, "unauthorized", "user is blocked");
  // Without `api_type`, the application's add-on answers with a token of its own.
  const addon = params.api_type ?? Object.keys(client.addons ?? {})[0];
  if (client.addons?.[addon]) {
    const id_token = directory.signHs256({ uid: held.user.id, aud: addon }, randomToken());
    return { body: { id_token, token_type: "Bearer", expires_in: 3600 } };
  }
  const scope = params.scope === "passthrough" ? held.scope : (params.scope ?? "openid");
  return {
    body: {
      id_token: idToken(directory, { ...held, scope }, { azp: client.id }),
      token_type: "Bearer",
      expires_in: client.lifetime,
    },
  };
}

function socialLogin(directory, { params }) {
  const client = clientOf(directory, params, "access_token");
  return tokensFor(directory, client, oldSocialUser(directory, params), params);
}

const routesBySwitch = {
  ro: { "POST /oauth/ro": logIn, "POST /passwordless/verify": verify },
  tokeninfo: { "POST /tokeninfo": tokeninfo, "GET /tokeninfo": tokeninfo },
  delegation: { "POST /delegation": delegation },
  accessToken: {
    "POST /oauth/access_token": socialLogin,
    "POST /unlink": () => ({ body: "OK" }),
  },
};

export const legacyRoutes = ({ switches }) =>
  Object.assign({}, ...Object.keys(switches).map((name) => switches[name] && routesBySwitch[name]));
