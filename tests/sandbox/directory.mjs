// What the sandbox tenant knows: applications, users, one-time codes, keys and tokens.
import crypto from "node:crypto";
import { loadAction } from "./actions.mjs";

export const grants = {
  otp: "http://auth0.com/oauth/grant-type/passwordless/otp",
  realm: "http://auth0.com/oauth/grant-type/password-realm",
  mfa: "http://auth0.com/oauth/grant-type/mfa-otp",
  refresh: "refresh_token",
};

export const legacyGrant = (name) => `http://auth0.com/oauth/legacy/grant-type/${name}`;
const LEGACY_GRANTS = [
  "ro",
  "ro/jwt-bearer",
  "delegation/refresh_token",
  "delegation/id_token",
  "access_token",
];

/** A refusal, thrown from anywhere in a route and sent as JSON. */
export class Refusal extends Error {
  constructor(status, error, description, more = {}) {
    super(description);
    this.reply = { status, body: { error, error_description: description, ...more } };
  }
}

const encode = (value) => Buffer.from(JSON.stringify(value)).toString("base64url");
export const randomToken = () => crypto.randomBytes(24).toString("base64url");
export const claimsOf = (token) => JSON.parse(Buffer.from(token.split(".")[1], "base64url"));

export const CLAIMS_BY_SCOPE = new Map([
  ["profile", ["name", "given_name", "family_name", "nickname", "picture", "locale", "updated_at"]],
  ["email", ["email", "email_verified"]],
  ["address", ["address"]],
  ["phone", ["phone_number", "phone_number_verified"]],
]);

const RSA_SIGNATURES = {
  RS256: ["sha256"],
  RS512: ["sha512"],
  PS256: ["sha256", { padding: crypto.constants.RSA_PKCS1_PSS_PADDING, saltLength: 32 }],
};

/** The HS256 key. Older secrets are base64url, and it is the bytes that sign. */
export const signingKeyOf = (client) =>
  Buffer.from(client.secret, client.secretEncoded ? "base64url" : "utf8");

const CODE_LIFETIME_MS = 3 * 60 * 1000;
const CODE_TRIES = 3;

export class Directory {
  constructor() {
    this.clients = new Map();
    this.addClient("mobile-app", { appType: "native" });
    this.addClient("browser-app", { origins: [] });
    this.addClient("kiosk-app");
    this.addClient("billing-portal", { confidential: true, appType: "regular_web" }).grants.push(
      "client_credentials",
    );
    this.addClient("unprepared-app", { grants: [] });
    /** Passwordless connections by name, with their strategies. Any other holds passwords. */
    this.connections = new Map([
      ["email", "email"],
      ["sms", "sms"],
    ]);
    /** Each API's scopes, by its audience. */
    this.apis = new Map();
    this.defaultAudience = "";
    this.switches = { ro: false, delegation: false, tokeninfo: false, accessToken: false };
    this.actions = [];
    /** What the tenant says when its scripts fail, if they do. */
    this.scriptFault = "";
    /** A refusal for each right login on the new grants, as from a script that tests the protocol. */
    this.newGrantsDenial = undefined;
    /** The same for each renewal by a token that the new grant knows. */
    this.renewalsDenial = undefined;
    /** Databases with `options.mfa.active`. For any other connection the old endpoint skips MFA. */
    this.oldMfaConnections = new Set();
    this.disabledConnections = new Set();
    /** Whether /oauth/token leaves out `scope` and `mfa_requirements`, as it may. */
    this.terseReplies = false;
    this.accessTokens = new Map();
    this.users = new Map();
    this.codes = new Map();
    this.refreshTokens = new Map();
    this.oldRefreshTokens = new Map();
    this.mfaTokens = new Map();
    this.outbox = [];
    this.issuer = "";
    /** Set if the old endpoints go by another name, as beside a custom domain. */
    this.oldIssuer = "";
    this.labelsKeys = true;
    this.signUps = true;
    this.startsLeft = Infinity;
    this.rotatesRefreshTokens = false;
    /** Tenants word this refusal in several ways. */
    this.unknownRefreshToken = [403, "invalid_grant", "Unknown or invalid refresh token."];
    this.refreshGivesIdToken = true;
    /** Its social connections, if a `Social` has been made for it. */
    this.social = undefined;
    this.keys = [];
    this.rotateKey();
  }

  /** All four switches at once. */
  set legacyEndpoints(on) {
    for (const name of Object.keys(this.switches)) this.switches[name] = on;
  }

  /**
   * Besides those below: `addons`, `confidential`, `appType`, `origins`, `oidcConformant`, `secretEncoded`,
   * `rotatesRefreshTokens`, `trustsIpHeader`, and `assertionKey` for one that has no use for a secret.
   */
  addClient(id, settings = {}) {
    const client = {
      id,
      // Every application has one, since the old endpoints signed with it.
      secret: randomToken(),
      grants: Object.values(grants),
      legacyGrants: LEGACY_GRANTS.map(legacyGrant),
      alg: "RS256",
      lifetime: 36000,
      ...settings,
    };
    this.clients.set(id, client);
    return client;
  }

  /** Adds a post-login Action, given as its source. */
  useAction(source) {
    this.actions.push(loadAction(source));
  }

  rotateKey() {
    const pair = crypto.generateKeyPairSync("rsa", { modulusLength: 2048 });
    this.keys.unshift({ kid: randomToken(), ...pair });
  }

  jwks() {
    const publish = ({ kid, publicKey }) => ({
      ...publicKey.export({ format: "jwk" }),
      kid,
      use: "sig",
      ...(this.labelsKeys && { alg: "RS256" }),
    });
    return { keys: this.keys.map(publish) };
  }

  /**
   * `more` may hold `password`, `app_metadata`, `user_metadata`, `linked` identities, further
   * `attributes`, `mfaCode`, `mustEnrol`, `blocked`, `deniedByRule` and `deniedByAction`.
   */
  addUser(connection, username, more = {}) {
    const provider = this.connections.get(connection) ?? "auth0";
    const user = {
      connection,
      username,
      id: `${provider}|${crypto.randomBytes(12).toString("hex")}`,
      ...more,
    };
    this.users.set(`${connection} ${username.toLowerCase()}`, user);
    return user;
  }

  findUser(connection, username) {
    return this.users.get(`${connection} ${String(username).toLowerCase()}`);
  }

  /** Only the newest code counts. */
  sendCode(connection, to, more = {}) {
    const user = this.findUser(connection, to) ?? this.addUser(connection, to);
    const code = String(crypto.randomInt(1e6)).padStart(6, "0");
    this.codes.set(user, { code, triesLeft: CODE_TRIES, expires: Date.now() + CODE_LIFETIME_MS });
    this.outbox.push({ to, code, ...more });
    return code;
  }

  checkEnabled(connection) {
    if (this.disabledConnections.has(connection))
      throw new Refusal(400, "invalid_request", "the connection was disabled");
  }

  /** Gives the user, or the reason for refusing. */
  checkCode(connection, username, code, { spend }) {
    const user = this.findUser(connection, username);
    const sent = this.codes.get(user);
    const wrong = `Wrong ${this.connections.get(connection) === "sms" ? "phone number" : "email"} or verification code.`;
    if (!sent) return { problem: wrong };
    if (sent.triesLeft === 0) {
      return {
        problem: "You've reached the maximum number of attempts. Please try to login again.",
      };
    }
    if (sent.expires < Date.now()) {
      return { problem: "The verification code has expired. Please try to login again." };
    }
    if (sent.code !== code) {
      sent.triesLeft -= 1;
      return { problem: wrong };
    }
    if (spend) this.codes.delete(user);
    return { user };
  }

  checkPassword(connection, username, password) {
    const user = this.findUser(connection, username);
    return user?.password && user.password === password
      ? { user }
      : { problem: "Wrong email or password." };
  }

  profileOf(user) {
    return {
      name: user.username,
      nickname: user.username.split("@")[0],
      picture: "https://cdn.example.com/avatar.png",
      updated_at: "2026-01-02T03:04:05.678Z",
    };
  }

  /** The user as the tenant stores it, and as an Action sees it. */
  recordOf(user) {
    const [provider, user_id] = user.id.split("|");
    const { username, connection, app_metadata, user_metadata } = user;
    const linked = (user.linked ?? []).map((identity) => ({
      profileData: { name: username },
      ...identity,
    }));
    return {
      ...this.profileOf(user),
      ...(provider === "sms"
        ? { phone_number: username }
        : { email: username, email_verified: true }),
      ...user.attributes,
      user_id: user.id,
      created_at: "2016-05-04T03:02:01.000Z",
      identities: [{ user_id, provider, connection, isSocial: Boolean(user.isSocial) }, ...linked],
      ...(app_metadata && { app_metadata }),
      ...(user_metadata && { user_metadata }),
    };
  }

  /** Today's ID token holds standard claims alone, by scope. */
  claimsFor(user, client, scope = "") {
    const record = this.recordOf(user);
    const names = scope.split(" ").flatMap((word) => CLAIMS_BY_SCOPE.get(word) ?? []);
    const now = Math.floor(Date.now() / 1000);
    return {
      ...Object.fromEntries(
        names.filter((name) => name in record).map((name) => [name, record[name]]),
      ),
      iss: this.issuer,
      sub: user.id,
      aud: client.id,
      iat: now,
      exp: now + (client.lifetime ?? 36000),
    };
  }

  /** A public application gets RS256, whatever it is set to. */
  signFor(client, claims) {
    const alg = !client.confidential && client.alg === "HS256" ? "RS256" : client.alg;
    if (alg === "HS256") return this.signHs256(claims, signingKeyOf(client));
    return alg === "RS256" ? this.signRs256(claims) : this.signRsa(claims, { alg });
  }

  signRs256(claims) {
    return this.signRsa(claims, { alg: "RS256" });
  }

  signRsa(claims, header) {
    const { kid, privateKey } = this.keys[0];
    const [hash, options] = RSA_SIGNATURES[header.alg];
    const signed = `${encode({ typ: "JWT", kid, ...header })}.${encode(claims)}`;
    return `${signed}.${crypto.sign(hash, Buffer.from(signed), { key: privateKey, ...options }).toString("base64url")}`;
  }

  signHs256(claims, secret) {
    const signed = `${encode({ typ: "JWT", alg: "HS256" })}.${encode(claims)}`;
    return `${signed}.${crypto.createHmac("sha256", secret).update(signed).digest("base64url")}`;
  }
}
