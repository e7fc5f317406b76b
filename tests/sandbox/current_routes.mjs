// The endpoints that a tenant has today.
import { grants, randomToken, Refusal } from "./directory.mjs";

const START_PROPERTIES = [
  "client_id",
  "client_secret",
  "connection",
  "email",
  "phone_number",
  "send",
  "authParams",
];

function authenticate(directory, { params, headers }) {
  const basic = /^basic (.*)/i.exec(headers.authorization ?? "");
  const [id, secret] = basic
    ? Buffer.from(basic[1], "base64").toString().split(":")
    : [params.client_id, params.client_secret];
  const client = directory.clients.get(id);
  if (!client || ((client.confidential || secret) && secret !== client.secret)) {
    throw new Refusal(401, "access_denied", "Unauthorized");
  }
  return client;
}

function required(params, ...names) {
  const missing = names.find((name) => !params[name]);
  if (missing) throw new Refusal(400, "invalid_request", `Missing required parameter: ${missing}`);
}

function admit({ user, problem }) {
  if (problem) throw new Refusal(403, "invalid_grant", problem);
  if (user.blocked) throw new Refusal(401, "unauthorized", "user is blocked");
  if (user.deniedByAction) throw new Refusal(500, "access_denied", user.deniedByAction);
  return user;
}

function tokensFor(directory, client, user, scope = "openid") {
  const tokens = { access_token: randomToken(), scope, expires_in: 86400, token_type: "Bearer" };
  if (scope.split(" ").includes("openid")) {
    tokens.id_token = directory.signRs256(directory.claimsFor(user, client, scope));
  }
  if (scope.split(" ").includes("offline_access")) {
    tokens.refresh_token = randomToken();
    directory.refreshTokens.set(tokens.refresh_token, { client, user, scope });
  }
  return tokens;
}

function afterFirstFactor(directory, client, user, scope) {
  if (!user.mfaCode) return tokensFor(directory, client, user, scope);
  const mfa_token = randomToken();
  directory.mfaTokens.set(mfa_token, { client, user, scope });
  throw new Refusal(403, "mfa_required", "Multifactor authentication required", { mfa_token });
}

const grantHandlers = {
  [grants.otp](directory, client, params) {
    required(params, "username", "otp", "realm");
    const user = admit(
      directory.checkCode(params.realm, params.username, params.otp, { spend: true }),
    );
    return afterFirstFactor(directory, client, user, params.scope);
  },
  [grants.realm](directory, client, params) {
    required(params, "username", "password", "realm");
    const user = admit(directory.checkPassword(params.realm, params.username, params.password));
    return afterFirstFactor(directory, client, user, params.scope);
  },
  [grants.mfa](directory, client, params) {
    required(params, "mfa_token", "otp");
    const pending = directory.mfaTokens.get(params.mfa_token);
    if (pending?.client !== client || pending.user.mfaCode !== params.otp) {
      throw new Refusal(403, "invalid_grant", "Invalid otp_code.");
    }
    return tokensFor(directory, client, pending.user, pending.scope);
  },
  [grants.refresh](directory, client, params) {
    required(params, "refresh_token");
    const held = directory.refreshTokens.get(params.refresh_token);
    if (held?.client !== client)
      throw new Refusal(403, "invalid_grant", "Unknown or invalid refresh token.");
    if (held.user.blocked) throw new Refusal(403, "invalid_grant", "user is blocked");
    const tokens = tokensFor(directory, client, held.user, params.scope ?? held.scope);
    if (directory.rotatesRefreshTokens) directory.refreshTokens.delete(params.refresh_token);
    else delete tokens.refresh_token;
    if (!directory.refreshGivesIdToken) delete tokens.id_token;
    return tokens;
  },
  client_credentials: () => ({
    access_token: randomToken(),
    token_type: "Bearer",
    expires_in: 86400,
  }),
};

function token(directory, call) {
  const client = authenticate(directory, call);
  const type = call.params.grant_type;
  if (!client.grants.includes(type)) {
    throw new Refusal(
      403,
      "unauthorized_client",
      `Grant type '${type}' not allowed for the client.`,
    );
  }
  return { body: grantHandlers[type](directory, client, call.params) };
}

function start(directory, call) {
  const { params } = call;
  const unknown = Object.keys(params).find((key) => !START_PROPERTIES.includes(key.split("[")[0]));
  if (unknown)
    throw new Refusal(400, "bad.request", `the following properties are not allowed: ${unknown}`);
  authenticate(directory, call);
  const to = params.connection === "sms" ? params.phone_number : params.email;
  if (!["email", "sms"].includes(params.connection) || typeof to !== "string") {
    throw new Refusal(400, "bad.connection", "Connection does not exist");
  }
  if (!directory.signUps && !directory.findUser(params.connection, to)) {
    throw new Refusal(400, "bad.connection", "Public signup is disabled");
  }
  directory.sendCode(params.connection, to, { send: params.send, authParams: params.authParams });
  return {
    body: { _id: randomToken(), [params.connection === "sms" ? "phone_number" : "email"]: to },
  };
}

function verifyRedirect(directory, { query }) {
  const username = query.email ?? query.phone_number;
  const user = admit(
    directory.checkCode(query.connection, username, query.verification_code, { spend: true }),
  );
  const { id_token } = tokensFor(directory, directory.clients.get(query.client_id), user);
  return {
    status: 302,
    headers: { location: `${query.redirect_uri}#id_token=${id_token}` },
    body: "",
  };
}

export const currentRoutes = {
  "POST /oauth/token": token,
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
