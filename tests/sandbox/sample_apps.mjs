// The demo's apps: three old ones, one that is already upgraded, and a stranger.
import crypto from "node:crypto";
import { claimsOf, grants, randomToken, signingKeyOf } from "./directory.mjs";

export const DEMO_USER = { username: "una@example.com", password: "demo" };
const IOS = ["Auth0.swift", "1.19.0", "Acme/5.1"];
const ANDROID = ["Auth0.Android", "1.15.0", "Acme/4.8"];
const PEOPLE = { withCodes: 240, social: 40, withOldSessions: 20 };

/** The Orders API, written when tokens were HS256 and had roles. Gives what it says of a token. */
function ordersApi(tenant, token = "") {
  const [, signed = "", signature] = /^(.*)\.(.*)$/.exec(token) ?? [];
  const key = signingKeyOf(tenant.clients.get("orders-app"));
  if (crypto.createHmac("sha256", key).update(signed).digest("base64url") !== signature)
    return "401: not signed with the client secret";
  return claimsOf(token).roles?.includes("manager") ? "200: welcome, manager" : "403: no roles";
}

/** Gives `makeCalls(step)`, for the calls of one moment, and the routes that the guide uses. */
export function sampleApps(tenant, proxyUrl) {
  tenant.clients.get("billing-portal").trustsIpHeader = true;
  tenant.addUser("staff", DEMO_USER.username, {
    password: DEMO_USER.password,
    app_metadata: { roles: ["manager"] },
  });
  let upgraded = false;

  /** `address` is what a balancer in front of the proxy would report. */
  async function post(path, body, [name, version, app] = [], address = undefined) {
    const headers = { "content-type": "application/json" };
    if (app) headers["user-agent"] = app;
    if (address) headers["x-forwarded-for"] = address;
    if (name)
      headers["auth0-client"] = Buffer.from(JSON.stringify({ name, version })).toString(
        "base64url",
      );
    const reply = await fetch(proxyUrl + path, {
      method: "POST",
      headers,
      body: JSON.stringify(body),
    });
    return reply.json().catch(() => ({}));
  }

  function withCode(client_id, username) {
    const password = tenant.sendCode("email", username);
    return { client_id, username, connection: "email", password };
  }

  // Each of the next three is what the mobile app's nth user does. It says whether they got in.
  async function logInWithCode(n, { mistypesFirst = false } = {}) {
    const caller = [n % 3 ? IOS : ANDROID, `203.0.113.${(n % PEOPLE.withCodes) + 1}`];
    const login = withCode("mobile-app", `user${n % PEOPLE.withCodes}@example.com`);
    if (mistypesFirst) await post("/oauth/ro", { ...login, password: "mistyped" }, ...caller);
    const { id_token } = await post("/oauth/ro", login, ...caller);
    return id_token && (await post("/tokeninfo", { id_token }, ...caller)).user_id;
  }

  const { social } = tenant;
  const socialPeople = Array.from({ length: PEOPLE.social }, (_, n) =>
    social.facebook.addPerson(`Sample ${n}`, `social${n}@example.com`),
  );
  const socialToken = (connection, person = socialPeople[0]) =>
    connection === "facebook" ? social.facebookToken(person) : social.googleIdToken(person);

  async function logInSocially(n) {
    const connection = n % 2 ? "facebook" : "google-oauth2";
    const access_token = socialToken(connection, socialPeople[n % PEOPLE.social]);
    const login = { client_id: "mobile-app", connection, access_token };
    const address = `198.51.100.${(n % PEOPLE.social) + 1}`;
    return (await post("/oauth/access_token", login, ANDROID, address)).id_token;
  }

  // These people logged in at the real /oauth/ro, long before there was a proxy.
  const oldTokens = Array.from({ length: PEOPLE.withOldSessions }, (_, n) => {
    const token = randomToken();
    const user = tenant.addUser("email", `regular${n}@example.com`);
    const client = tenant.clients.get("mobile-app");
    tenant.oldRefreshTokens.set(token, { client, user, scope: "openid" });
    return token;
  });

  async function renewOldSession(n) {
    const renewal = {
      client_id: "mobile-app",
      grant_type: "urn:ietf:params:oauth:grant-type:jwt-bearer",
      refresh_token: oldTokens[n % oldTokens.length],
      api_type: "app",
    };
    const address = `192.0.2.${(n % oldTokens.length) + 1}`;
    return (await post("/delegation", renewal, IOS, address)).id_token;
  }

  async function useOrders() {
    const login = {
      ...DEMO_USER,
      client_id: "orders-app",
      connection: "staff",
      scope: "openid roles",
    };
    const sdk = ["auth0-java", "0.4.0", "Orders/2.0"];
    const { id_token } = await post("/oauth/ro", login, sdk);
    await post("/tokeninfo", { id_token }, sdk);
    return ordersApi(tenant, id_token);
  }

  function modernLogin(client, step) {
    const { client_id, username, password } = withCode(client, `modern${step % 100}@example.com`);
    const grant = { grant_type: grants.otp, client_id, username, otp: password, realm: "email" };
    return post("/oauth/token", grant);
  }

  async function makeCalls(step) {
    await modernLogin("browser-app", step);
    if (upgraded) return void (await modernLogin("mobile-app", step));
    await logInWithCode(step, { mistypesFirst: step % 7 === 3 });
    await renewOldSession(step);
    if (step % 3 === 0) await logInSocially(step / 3);
    await useOrders();
    const clerk = `clerk${step % 100}@example.com`;
    if (step % 4 === 0)
      await post("/oauth/ro", withCode("billing-portal", clerk), [
        "node-auth0",
        "2.20.0",
        "Billing/1.3",
      ]);
    if (step === 1) await post("/oauth/ro", withCode("some-scanner", clerk));
  }

  /** Every user of the mobile app opens it once. */
  async function crowd() {
    let [people, failed] = [0, 0];
    for (const [count, use] of [
      [PEOPLE.withCodes, logInWithCode],
      [PEOPLE.social, logInSocially],
      [PEOPLE.withOldSessions, renewOldSession],
    ]) {
      for (let n = 0; n < count; n++, people++) failed += (await use(n)) ? 0 : 1;
    }
    return failed
      ? `${failed} of ${people} people did not get in\n`
      : `all ${people} people got in\n`;
  }

  const routes = {
    "POST /__crowd": async () => ({ body: await crowd() }),
    "GET /__orders": async () => ({ body: `${await useOrders()}\n` }),
    "GET /__secret": (_, { query }) => ({
      body: `${tenant.clients.get(query.of)?.secret ?? ""}\n`,
    }),
    "GET /__social": (_, { query }) => ({ body: `${socialToken(query.connection)}\n` }),
    "POST /__upgrade": () => {
      upgraded = true;
      return { body: "the sample apps make no more legacy calls\n" };
    },
  };
  return { makeCalls, routes };
}
