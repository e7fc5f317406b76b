// A stand-in for Facebook's Graph API, on loopback and in memory. It checks apps, tokens and proofs.
import crypto from "node:crypto";
import { once } from "node:events";
import http from "node:http";

const VERSION = "/v23.0";
const MAX_CALLS_KEPT = 10000;
const SIXTY_DAYS = 60 * 24 * 3600;

const seconds = () => Math.floor(Date.now() / 1000);
const randomId = () => `10${crypto.randomInt(1e13, 1e14)}`;
const graphError = (code, message) => ({
  status: 400,
  body: { error: { message, type: "OAuthException", code } },
});
const BAD_TOKEN = graphError(190, "Invalid OAuth access token.");

export class Facebook {
  constructor() {
    this.apps = new Map();
    this.tokens = new Map();
    this.sessionTokens = new Map();
    this.calls = [];
    /** How it tells of another app's token is not known: `error`, `app_id` or `invalid`. */
    this.foreignTokens = "app_id";
    /** If set, `outage(call, response)` answers in its place, unless it gives `false`. */
    this.outage = undefined;
  }

  addApp() {
    const app = { id: randomId(), secret: crypto.randomBytes(16).toString("hex") };
    this.apps.set(app.id, app);
    return app;
  }

  /** A person, as one app sees them. `email` may be absent. */
  addPerson(name, email) {
    const [first_name, last_name] = name.split(" ");
    return { id: randomId(), name, first_name, last_name, email };
  }

  /** `more` may hold `type`, `expires` in seconds since 1970, and `shortLived`. */
  issueToken(app, person, more = {}) {
    const token = `EAA${crypto.randomBytes(90).toString("hex")}`;
    this.tokens.set(token, { app, person, type: "USER", expires: seconds() + SIXTY_DAYS, ...more });
    return token;
  }

  liveToken(token) {
    const held = this.tokens.get(token);
    return held?.expires > seconds() ? held : undefined;
  }

  appOf(appToken = "") {
    const [id, secret] = appToken.split("|");
    const app = this.apps.get(id);
    return app?.secret === secret ? app : undefined;
  }

  debugToken({ input_token, access_token }) {
    const app = this.appOf(access_token);
    if (!app) return BAD_TOKEN;
    if (input_token === access_token)
      return { body: { data: { app_id: app.id, type: "APP", is_valid: true } } };
    const held = this.tokens.get(input_token);
    if (!held) return BAD_TOKEN;
    if (held.app !== app && this.foreignTokens === "error")
      return graphError(100, "(#100) The App_id in the input_token did not match the Viewing App");
    const isHidden = held.app !== app && this.foreignTokens === "invalid";
    const data = {
      app_id: held.app.id,
      type: held.type,
      is_valid: !isHidden && held.expires > seconds(),
      user_id: held.person.id,
      expires_at: held.expires,
    };
    return { body: { data } };
  }

  /** It converts any app's token and a page's too, so that only the proxy's own check stops them. */
  attenuate({ grant_type, client_id, fb_exchange_token }) {
    if (grant_type !== "fb_attenuate_token") return graphError(100, "Unsupported grant_type");
    if (!this.apps.has(client_id)) return graphError(101, "Invalid application ID");
    const held = this.liveToken(fb_exchange_token);
    if (!held) return BAD_TOKEN;
    if (held.shortLived) return graphError(100, "A long-lived token is required");
    const access_token = `EAS${crypto.randomBytes(60).toString("hex")}`;
    this.sessionTokens.set(access_token, held);
    return { body: { access_token, token_type: "bearer" } };
  }

  profile(id, { fields = "name", access_token, appsecret_proof }) {
    const held = this.liveToken(access_token);
    if (!held) return BAD_TOKEN;
    const proof = crypto.createHmac("sha256", held.app.secret).update(access_token).digest("hex");
    if (appsecret_proof !== proof)
      return graphError(100, "Invalid appsecret_proof provided in the API argument");
    if (id !== held.person.id) return graphError(100, "Unsupported get request.");
    const names = ["id", ...fields.split(",")];
    return { body: Object.fromEntries(names.map((name) => [name, held.person[name]])) };
  }

  answer({ method, path, query }) {
    if (method !== "GET" || !path.startsWith(`${VERSION}/`))
      return graphError(2500, "Unknown path components");
    const name = path.slice(VERSION.length + 1);
    if (name === "debug_token") return this.debugToken(query);
    return name === "oauth/access_token" ? this.attenuate(query) : this.profile(name, query);
  }
}

/** Gives a `Facebook` with its `url`, its count of `connections`, and `close`. */
export async function startFacebook() {
  const facebook = new Facebook();
  const server = http.createServer(({ method, url, headers }, response) => {
    const { pathname, searchParams } = new URL(url, "http://facebook");
    const call = { method, url, headers, path: pathname, query: Object.fromEntries(searchParams) };
    if (facebook.calls.push(call) > MAX_CALLS_KEPT) facebook.calls.shift();
    if (facebook.outage && facebook.outage(call, response) !== false) return;
    const { status = 200, body } = facebook.answer(call);
    response.writeHead(status, { "content-type": "application/json" });
    response.end(JSON.stringify(body));
  });
  server.keepAliveTimeout = 60000;
  facebook.connections = 0;
  server.on("connection", () => (facebook.connections += 1));
  await once(server.listen(0, "127.0.0.1"), "listening");
  facebook.url = `http://127.0.0.1:${server.address().port}${VERSION}`;
  facebook.close = () => {
    server.close();
    server.closeAllConnections();
  };
  return facebook;
}
