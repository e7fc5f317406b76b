// What today's pipeline gives for a login or a refresh: scopes, Actions, then tokens.
import { runActions } from "./actions.mjs";
import { CLAIMS_BY_SCOPE, grants, randomToken, Refusal } from "./directory.mjs";
import { TOKEN_EXCHANGE } from "./social.mjs";

/** A login that names no claim scope gets them all. With an audience, so it is for API scopes. */
export function scopeOfLogin(directory, { scope, audience = directory.defaultAudience }) {
  const asked = (scope || "openid").split(" ");
  const ofApi = audience ? directory.apis.get(audience) : [];
  if (!ofApi)
    throw new Refusal(
      400,
      "invalid_request",
      "invalid audience specified for password grant exchange",
    );
  const orAll = (all) =>
    all.some((word) => asked.includes(word)) ? all.filter((word) => asked.includes(word)) : all;
  const given = (word) => (asked.includes(word) ? [word] : []);
  const ofClaims = asked.includes("openid") ? orAll([...CLAIMS_BY_SCOPE.keys()]) : [];
  return [...given("openid"), ...ofClaims, ...orAll(ofApi), ...given("offline_access")].join(" ");
}

/** A refresh can only narrow what the login got. */
export const scopeOfRefresh = (held, asked = held) =>
  held
    .split(" ")
    .filter((word) => asked.split(" ").includes(word))
    .join(" ");

/** The protocol of the OTP grant is not documented, so it has a name that nothing may rely on. */
function protocolOf({ grant_type }) {
  if (grant_type === grants.refresh) return "oauth2-refresh-token";
  if (grant_type === TOKEN_EXCHANGE) return "oauth2-token-exchange";
  if (grant_type === grants.otp) return "undocumented";
  return grant_type ? "oauth2-password" : "oidc-implicit-profile";
}

async function customClaims(directory, { client, user, scope, params }) {
  if (directory.scriptFault) throw new Refusal(500, "access_denied", directory.scriptFault);
  const record = { app_metadata: {}, user_metadata: {}, ...directory.recordOf(user) };
  for (const name of ["last_ip", "last_login", "logins_count"]) delete record[name];
  const { claims, denial } = await runActions(directory.actions, {
    user: record,
    client: { client_id: client.id },
    connection: { name: user.connection },
    transaction: { requested_scopes: scope.split(" "), protocol: protocolOf(params) },
    request: { body: params },
  });
  if (denial) throw new Refusal(500, "access_denied", denial);
  return claims;
}

/** `login` has the `client`, the `user`, the `scope` that is granted and the call's `params`. */
export async function tokensFor(directory, login) {
  const { client, user, scope } = login;
  const claims = {
    ...directory.claimsFor(user, client, scope),
    ...(login.params.grant_type === grants.refresh && { azp: client.id }),
    ...(await customClaims(directory, login)),
  };
  const tokens = { access_token: randomToken(), scope, expires_in: 86400, token_type: "Bearer" };
  if (directory.terseReplies) delete tokens.scope;
  if (scope.split(" ").includes("openid")) {
    tokens.id_token = directory.signFor(client, claims);
    const aboutUser = ([name]) => !["iss", "aud", "iat", "exp", "azp"].includes(name);
    directory.accessTokens.set(
      tokens.access_token,
      Object.fromEntries(Object.entries(claims).filter(aboutUser)),
    );
  }
  if (scope.split(" ").includes("offline_access")) {
    tokens.refresh_token = randomToken();
    directory.refreshTokens.set(tokens.refresh_token, { client, user, scope });
  }
  return tokens;
}
