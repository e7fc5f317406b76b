// What the sandbox tenant knows: applications, users, one-time codes, keys and tokens.
import crypto from "node:crypto";

export const grants = {
  otp: "http://auth0.com/oauth/grant-type/passwordless/otp",
  realm: "http://auth0.com/oauth/grant-type/password-realm",
  mfa: "http://auth0.com/oauth/grant-type/mfa-otp",
  refresh: "refresh_token",
};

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

const CODE_LIFETIME_MS = 3 * 60 * 1000;
const CODE_TRIES = 3;

export class Directory {
  constructor() {
    const all = Object.values(grants);
    // Every application has a secret, since the old endpoints signed with it.
    const application = (id, more) => [id, { id, secret: randomToken(), grants: all, ...more }];
    this.clients = new Map([
      application("mobile-app"),
      application("browser-app", { origins: [] }),
      application("kiosk-app"),
      application("billing-portal", { confidential: true, grants: [...all, "client_credentials"] }),
      application("unprepared-app", { grants: [] }),
    ]);
    this.users = new Map();
    this.codes = new Map();
    this.refreshTokens = new Map();
    this.oldRefreshTokens = new Map();
    this.mfaTokens = new Map();
    this.outbox = [];
    this.issuer = "";
    this.legacyEndpoints = false;
    this.signUps = true;
    this.rotatesRefreshTokens = false;
    this.refreshGivesIdToken = true;
    this.keys = [];
    this.rotateKey();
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
      alg: "RS256",
    });
    return { keys: this.keys.map(publish) };
  }

  addUser(connection, username, more = {}) {
    const passwordless = connection === "email" || connection === "sms";
    const user = {
      connection,
      username,
      id: `${passwordless ? connection : "auth0"}|${crypto.randomBytes(12).toString("hex")}`,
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

  /** Gives the user, or the reason for refusing. */
  checkCode(connection, username, code, { spend }) {
    const user = this.findUser(connection, username);
    const sent = this.codes.get(user);
    const wrong = `Wrong ${connection === "sms" ? "phone number" : "email"} or verification code.`;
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

  claimsFor(user, client, scope = "") {
    const has = (name) => scope.split(" ").includes(name);
    const bySms = user.connection === "sms";
    const now = Math.floor(Date.now() / 1000);
    return {
      ...(has("profile") && this.profileOf(user)),
      ...(has("email") && !bySms && { email: user.username, email_verified: true }),
      ...(has("phone") && bySms && { phone_number: user.username }),
      iss: this.issuer,
      sub: user.id,
      aud: client.id,
      iat: now,
      exp: now + 36000,
    };
  }

  signRs256(claims) {
    const { kid, privateKey } = this.keys[0];
    const signed = `${encode({ alg: "RS256", typ: "JWT", kid })}.${encode(claims)}`;
    return `${signed}.${crypto.sign("sha256", Buffer.from(signed), privateKey).toString("base64url")}`;
  }

  signHs256(claims, secret) {
    const signed = `${encode({ typ: "JWT", alg: "HS256" })}.${encode(claims)}`;
    return `${signed}.${crypto.createHmac("sha256", secret).update(signed).digest("base64url")}`;
  }
}
