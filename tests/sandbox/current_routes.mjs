// The endpoints that a tenant has today.
import crypto from "node:crypto";
import { grants, randomToken, Refusal } from "./directory.mjs";
import { exchangedUser, isNativeExchange, TOKEN_EXCHANGE } from "./social.mjs";
import { revoke } from "./token_exchange.mjs";
import { scopeOfLogin, scopeOfRefresh, tokensFor } from "./tokens.mjs";

const START_PROPERTIES = [
  "client_id",
  "client_secret",
  "client_assertion",
  "client_assertion_type",
  "connection",
  "email",
  "phone_number",
  "send",
  "authParams",
];

const BAD_CLIENT = [401, "access_denied", "Unauthorized"];
const MFA_TOKEN_LIFETIME_MS = 10 * 60 * 1000;

function provesKey({ assertionKey }, { client_assertion = "", client_assertion_type }) {
  const [, signed = "", signature = ""] = /^(.*)\.(.*)$/.exec(client_assertion) ?? [];
  return (
    client_assertion_type === "urn:ietf:params:oauth:client-assertion-type:jwt-bearer" &&
    crypto.verify("sha256", Buffer.from(signed), assertionKey, Buffer.from(signature, "base64url"))
  );
}

function authenticate(directory, { params, headers }, refusal = BAD_CLIENT) {
  const basic = /^basic (.*)/i.exec(headers.authorization ?? "");
  const [id, secret] = basic
    ? Buffer.from(basic[1], "base64").toString().split(":")
    : [params.client_id, params.client_secret];
  const client = directory.clients.get(id);
  const isProven = client?.assertionKey
    ? provesKey(client, params)
    : client && (secret === client.secret || !(client.confidential || secret));
  if (!isProven) throw new Refusal(...refusal);
  return client;
}

function required(params, ...names) {
  const missing = names.find((name) => !params[name]);
  if (missing) throw new Refusal(400, "invalid_request", `Missing required parameter: ${missing}`);
}

function admit({ user, problem }) {
  if (problem) throw new Refusal(403, "invalid_grant", problem);
  if (user.blocked) throw new Refusal(401, "unauthorized", "user is blocked");
  if (user.deniedByRule) throw new Refusal(401, "unauthorized", user.deniedByRule);
  if (user.deniedByAction) throw new Refusal(500, "access_denied", user.deniedByAction);
  return user;
}

function afterFirstFactor(directory, login) {
  if (directory.newGrantsDenial) throw new Refusal(...directory.newGrantsDenial);
  const { mfaCode, mustEnrol } = login.user;
  if (!mfaCode && !mustEnrol) return tokensFor(directory, login);
  const mfa_token = crypto.randomBytes(1500).toString("base64url");
  directory.mfaTokens.set(mfa_token, { ...login, expires: Date.now() + MFA_TOKEN_LIFETIME_MS });
  const mfa_requirements = { [mustEnrol ? "enroll" : "challenge"]: [{ type: "otp" }] };
  throw new Refusal(403, "mfa_required", "Multifactor authentication required", {
    mfa_token,
    ...(!directory.terseReplies && { mfa_requirements }),
  });
}

const grantHandlers = {
  [grants.otp](directory, client, params) {
    required(params, "username", "otp", "realm");
    directory.checkEnabled(params.realm);
    const scope = scopeOfLogin(directory, params);
    const user = admit(
      directory.checkCode(params.realm, params.username, params.otp, { spend: true }),
    );
    return afterFirstFactor(directory, { client, user, scope, params });
  },
  [grants.realm](directory, client, params) {
    required(params, "username", "password", "realm");
    directory.checkEnabled(params.realm);
    const scope = scopeOfLogin(directory, params);
    const user = admit(directory.checkPassword(params.realm, params.username, params.password));
    return afterFirstFactor(directory, { client, user, scope, params });
  },
  [grants.mfa](directory, client, params) {
    required(params, "mfa_token", "otp");
    const pending = directory.mfaTokens.get(params.mfa_token);
    if (pending?.expires < Date.now())
      throw new Refusal(401, "expired_token", "mfa_token is expired");
    if (pending?.user.mustEnrol)
      throw new Refusal(401, "unsupported_challenge_type", "User is not enrolled.");
    if (pending?.client !== client || pending.user.mfaCode !== params.otp) {
      throw new Refusal(403, "invalid_grant", "Invalid otp_code.");
    }
    return tokensFor(directory, { ...pending, params });
  },
  async [grants.refresh](directory, client, params) {
    required(params, "refresh_token");
    const held = directory.refreshTokens.get(params.refresh_token);
    if (held?.client !== client) throw new Refusal(...directory.unknownRefreshToken);
    if (held.user.blocked) throw new Refusal(403, "invalid_grant", "user is blocked");
    if (directory.renewalsDenial) throw new Refusal(...directory.renewalsDenial);
    const scope = scopeOfRefresh(held.scope, params.scope);
    const tokens = await tokensFor(directory, { ...held, scope, params });
    const rotates = directory.rotatesRefreshTokens || client.rotatesRefreshTokens;
    directory.refreshTokens.delete(rotates ? params.refresh_token : tokens.refresh_token);
    if (!rotates) delete tokens.refresh_token;
    if (!directory.refreshGivesIdToken) delete tokens.id_token;
    return tokens;
  },
  client_credentials: () => ({
    access_token: randomToken(),
    token_type: "Bearer",
    expires_in: 86400,
  }),
};

function nativeExchange(directory, client, params) {
  const user = admit({ user: exchangedUser(directory, client, params) });
  return afterFirstFactor(directory, {
    client,
    user,
    scope: scopeOfLogin(directory, params),
    params,
  });
}

async function customExchange(directory, client, call) {
  const user = admit({ user: await directory.exchange.userFor(client, call) });
  const { params } = call;
  return afterFirstFactor(directory, {
    client,
    user,
    scope: scopeOfLogin(directory, params),
    params,
  });
}

async function token(directory, call) {
  const client = authenticate(directory, call);
  if (isNativeExchange(call.params))
    return { body: await nativeExchange(directory, client, call.params) };
  const type = call.params.grant_type;
  if (type === TOKEN_EXCHANGE) return { body: await customExchange(directory, client, call) };
  if (!client.grants.includes(type) || (type === grants.otp && client.appType === "spa")) {
    throw new Refusal(
      403,
      "unauthorized_client",
      `Grant type '${type}' not allowed for the client.`,
    );
  }
  return { body: await grantHandlers[type](directory, client, call.params) };
}

function start(directory, call) {
  const { params } = call;
  const unknown = Object.keys(params).find((key) => !START_PROPERTIES.includes(key.split("[")[0]));
  if (unknown)
    throw new Refusal(400, "bad.request", `the following properties are not allowed: ${unknown}`);
  authenticate(directory, call, [403, "unauthorized_client", "Client authentication is required"]);
  if (directory.startsLeft-- <= 0)
    throw new Refusal(429, "too_many_requests", "Too many code requests.");
  const strategy = directory.connections.get(params.connection);
  const field = strategy === "sms" ? "phone_number" : "email";
  const to = params[field];
  if (!strategy || typeof to !== "string") {
    throw new Refusal(400, "bad.connection", "Connection does not exist");
  }
  if (!directory.signUps && !directory.findUser(params.connection, to)) {
    throw new Refusal(400, "bad.connection", "Public signup is disabled");
  }
  const language = call.headers["x-request-language"];
  directory.sendCode(params.connection, to, {
    send: params.send,
    authParams: params.authParams,
    ...(language && { language }),
  });
  return {
    body: { _id: randomToken(), [field]: to },
  };
}

async function verifyRedirect(directory, { query }) {
  const username = query.email ?? query.phone_number;
  const user = admit(
    directory.checkCode(query.connection, username, query.verification_code, { spend: true }),
  );
  const client = directory.clients.get(query.client_id);
  const { id_token } = await tokensFor(directory, { client, user, scope: "openid", params: query });
  return {
    status: 302,
    headers: { location: `${query.redirect_uri}#id_token=${id_token}` },
    body: "",
  };
}

function userinfo(directory, { headers, query, params }) {
  const token =
    /^bearer (.*)/i.exec(headers.authorization ?? "")?.[1] ??
    query.access_token ??
    params.access_token;
  const body = directory.accessTokens.get(token);
  return body ? { body } : { status: 401, body: "Unauthorized" };
}

export const currentRoutes = {
  "GET /userinfo": userinfo,
  "POST /userinfo": userinfo,
  "POST /oauth/token": token,
  "POST /oauth/revoke": (directory, call) =>
    revoke(directory, authenticate(directory, call), call.params.token),
  "POST /passwordless/start": start,
  "GET /passwordless/verify_redirect": verifyRedirect,
  "GET /.well-known/jwks.json": (directory) => ({ body: directory.jwks() }),
  "GET /.well-known/openid-configuration": ({ issuer }) => ({
    body: {
      issuer,
      jwks_uri: `${issuer}.well-known/jwks.json`,
      token_endpoint: `${issuer}oauth/token`,
    },
  }),
};
