// The tenant's social connections: whom a provider's token stands for, at the old endpoint and in
// the native token exchange. It also plays Google, which the proxy never calls.
import { claimsOf, randomToken, Refusal } from "./directory.mjs";

export const TOKEN_EXCHANGE = "urn:ietf:params:oauth:grant-type:token-exchange";
const TOKEN_TYPE = "http://auth0.com/oauth/token-type/";
const PROVIDERS = new Map([
  [`${TOKEN_TYPE}google-id-token`, "google"],
  [`${TOKEN_TYPE}facebook-info-session-access-token`, "facebook"],
]);
const GOOGLE_CLIENT = "sandbox.apps.googleusercontent.com";

export const isNativeExchange = ({ grant_type, subject_token_type }) =>
  grant_type === TOKEN_EXCHANGE && PROVIDERS.has(subject_token_type);

export class Social {
  /** Sets `tenant.social`. `facebook` is the stand-in, which the tenant asks directly. */
  constructor(tenant, facebook) {
    this.tenant = tenant;
    this.facebook = facebook;
    this.facebookApp = facebook.addApp();
    /** Each connection's strategy, by its name. */
    this.connections = new Map(
      ["facebook", "google-oauth2", "twitter", "weibo"].map((name) => [name, name]),
    );
    this.googleKey = randomToken();
    this.opaqueTokens = new Map();
    /** Auth0 documents neither of these refusals. */
    this.badToken = [403, "invalid_grant", "Invalid subject_token."];
    this.exchangeOff = [403, "unauthorized_client"];
    /** Whether the exchange finds the user of the old endpoint is not known. */
    this.keepsUserIds = true;
    tenant.social = this;
  }

  /** Turns on the application's Native Social Login settings. */
  enable(clientId, providers = ["facebook", "google"]) {
    const settings = providers.map((provider) => [provider, { enabled: true }]);
    this.tenant.clients.get(clientId).nativeSocialLogin = Object.fromEntries(settings);
  }

  /** `person` has an `id`, a `name` and an `email`. */
  googleIdToken({ id, name, email }, claims = {}) {
    const exp = Math.floor(Date.now() / 1000) + 3600;
    return this.tenant.signHs256(
      {
        iss: "https://accounts.google.com",
        aud: GOOGLE_CLIENT,
        sub: id,
        name,
        email,
        exp,
        ...claims,
      },
      this.googleKey,
    );
  }

  facebookToken(person, more) {
    return this.facebook.issueToken(this.facebookApp, person, more);
  }

  /** A Google access token, or Twitter's or Weibo's. */
  opaqueToken(strategy, person) {
    const token = `${strategy === "google-oauth2" ? "ya29." : "1-"}${randomToken()}`;
    this.opaqueTokens.set(`${strategy} ${token}`, person);
    return token;
  }

  personInIdToken(token) {
    try {
      const claims = claimsOf(token);
      const isValid =
        this.tenant.signHs256(claims, this.googleKey) === token &&
        claims.aud === GOOGLE_CLIENT &&
        claims.exp > Date.now() / 1000;
      return isValid ? { id: claims.sub, name: claims.name, email: claims.email } : undefined;
    } catch {
      return undefined;
    }
  }

  /** The first login signs the user up, and each one updates the profile. */
  userOf(strategy, { id, name, email }, { email_verified = true } = {}) {
    const user =
      this.tenant.findUser(strategy, id) ??
      this.tenant.addUser(strategy, id, { id: `${strategy}|${id}`, isSocial: true });
    user.attributes = { ...user.attributes, name, email, email_verified };
    return user;
  }

  personAtOldEndpoint(strategy, token) {
    if (strategy === "facebook") {
      const held = this.facebook.liveToken(token);
      return held?.app === this.facebookApp && held.type === "USER" ? held.person : undefined;
    }
    const person = this.opaqueTokens.get(`${strategy} ${token}`);
    return person ?? (strategy === "google-oauth2" ? this.personInIdToken(token) : undefined);
  }

  /** With `main_access_token`, the identity is linked to that token's user, who is logged in. */
  userAtOldEndpoint({ connection, access_token, main_access_token }) {
    const strategy = this.connections.get(connection);
    if (!strategy) throw new Refusal(400, "invalid_request", "the connection was not found");
    const person = this.personAtOldEndpoint(strategy, access_token);
    if (!person) return undefined;
    if (!main_access_token) return this.userOf(strategy, person);
    const { user_id, sub } = this.tenant.accessTokens.get(main_access_token) ?? {};
    const main = [...this.tenant.users.values()].find(({ id }) => id === (user_id ?? sub));
    const identity = { user_id: person.id, provider: strategy, connection, isSocial: true };
    if (main) main.linked = [...(main.linked ?? []), identity];
    return main;
  }

  /** Auth0 does not say that it checks a Facebook token's app, or the profile. So this does not. */
  userOfExchange(provider, { subject_token, user_profile }) {
    const renamed = (id) => (this.keepsUserIds ? id : `9${id}`);
    if (provider === "google") {
      const person = this.personInIdToken(subject_token);
      return person && this.userOf("google-oauth2", { ...person, id: renamed(person.id) });
    }
    const held = this.facebook.sessionTokens.get(subject_token);
    if (!held || typeof user_profile !== "string") return undefined;
    const person = { ...JSON.parse(user_profile), id: renamed(held.person.id) };
    return this.userOf("facebook", person, { email_verified: false });
  }
}

/** The user of a call to /oauth/access_token. */
export function oldSocialUser({ social }, params) {
  if (!params.access_token)
    throw new Refusal(400, "invalid_request", "missing access_token parameter");
  const user = social?.userAtOldEndpoint(params);
  if (!user) throw new Refusal(401, "invalid_request", "invalid access_token: invalid_token");
  if (user.blocked) throw new Refusal(401, "unauthorized", "user is blocked");
  return user;
}

/** The user of a native token exchange. It needs no entry in the application's grant types. */
export function exchangedUser({ social }, client, params) {
  const provider = PROVIDERS.get(params.subject_token_type);
  if (!social || client.appType !== "native" || !client.nativeSocialLogin?.[provider]?.enabled) {
    throw new Refusal(
      ...(social?.exchangeOff ?? [403, "unauthorized_client"]),
      `Grant type ${TOKEN_EXCHANGE} is not enabled for this client.`,
    );
  }
  const user = social.userOfExchange(provider, params);
  if (!user) throw new Refusal(...social.badToken);
  return user;
}
