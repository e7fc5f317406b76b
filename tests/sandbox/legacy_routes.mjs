// The old endpoints, served while the tenant's switch is on. They need no secret, and sign HS256.
import { claimsOf, randomToken, Refusal } from "./directory.mjs";

function clientOf(directory, { client_id }) {
  const client = directory.clients.get(client_id);
  if (!client) throw new Refusal(400, "invalid_request", "missing or unknown client_id");
  return client;
}

const idToken = (directory, client, user) =>
  directory.signHs256(directory.claimsFor(user, client), client.secret);

function logIn(directory, { params }) {
  const client = clientOf(directory, params);
  const { connection, username, password } = params;
  if (!username) throw new Refusal(400, "invalid_request", "missing username parameter");
  const { user, problem } = ["email", "sms"].includes(connection)
    ? directory.checkCode(connection, username, String(password), { spend: true })
    : directory.checkPassword(connection, username, password);
  if (problem) throw new Refusal(401, "invalid_user_password", problem);
  if (user.blocked) throw new Refusal(401, "unauthorized", "user is blocked");

  const body = {
    id_token: idToken(directory, client, user),
    access_token: randomToken(),
    token_type: "bearer",
  };
  if (params.device && params.scope?.includes("offline_access")) {
    body.refresh_token = randomToken();
    directory.oldRefreshTokens.set(body.refresh_token, { client, user });
  }
  return { body };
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

function claimsIfOurs(directory, token) {
  try {
    const claims = claimsOf(token);
    return directory.signHs256(claims, directory.clients.get(claims.aud).secret) === token &&
      !claims.user_id
      ? claims
      : undefined;
  } catch {
    return undefined;
  }
}

function tokeninfo(directory, { params, query }) {
  const claims = claimsIfOurs(directory, params.id_token ?? query.id_token);
  if (!claims) return { status: 401, body: "Unauthorized" };
  const user = [...directory.users.values()].find(({ id }) => id === claims.sub);
  const [provider, user_id] = user.id.split("|");
  const identities = [{ user_id, provider, connection: user.connection, isSocial: false }];
  return {
    body: { ...directory.profileOf(user), user_id: user.id, clientID: claims.aud, identities },
  };
}

function delegation(directory, { params }) {
  const held = directory.oldRefreshTokens.get(params.refresh_token);
  if (held?.client !== clientOf(directory, params)) {
    throw new Refusal(401, "invalid_refresh_token", "refresh token not found");
  }
  return {
    body: {
      id_token: idToken(directory, held.client, held.user),
      token_type: "Bearer",
      expires_in: 36000,
    },
  };
}

export const legacyRoutes = {
  "POST /oauth/ro": logIn,
  "POST /passwordless/verify": verify,
  "POST /tokeninfo": tokeninfo,
  "GET /tokeninfo": tokeninfo,
  "POST /delegation": delegation,
  "POST /oauth/access_token": () => ({
    body: { access_token: randomToken(), token_type: "bearer" },
  }),
  "POST /unlink": () => ({ body: "OK" }),
};
