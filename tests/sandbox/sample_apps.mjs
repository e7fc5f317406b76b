// The demo's apps: three old ones, one that is already upgraded, and a stranger.
import crypto from "node:crypto";
import { claimsOf, grants, signingKeyOf } from "./directory.mjs";

export const DEMO_USER = { username: "una@example.com", password: "demo" };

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
  tenant.addClient("orders-app", { name: "Orders", appType: "native", secretEncoded: true });
  tenant.clients.get("billing-portal").trustsIpHeader = true;
  tenant.addUser("staff", DEMO_USER.username, {
    password: DEMO_USER.password,
    app_metadata: { roles: ["manager"] },
  });
  let upgraded = false;

  async function post(path, body, [name, version] = []) {
    const headers = { "content-type": "application/json" };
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

  function withCode(client_id, step, username = `sample${step % 100}@example.com`) {
    return {
      client_id,
      username,
      connection: "email",
      password: tenant.sendCode("email", username),
    };
  }

  async function mobileSession(step) {
    const sdk = step % 3 ? ["Auth0.swift", "1.19.0"] : ["Auth0.Android", "1.15.0"];
    const login = withCode("mobile-app", step);
    if (step % 7 === 3) await post("/oauth/ro", { ...login, password: "mistyped" }, sdk);
    await post("/oauth/ro", login, sdk);
  }

  const { social } = tenant;
  const socialPeople = Array.from({ length: 20 }, (_, n) =>
    social.facebook.addPerson(`Sample ${n}`, `social${n}@example.com`),
  );
  const socialToken = (connection, person = socialPeople[0]) =>
    connection === "facebook" ? social.facebookToken(person) : social.googleIdToken(person);

  function socialLogin(turn) {
    const connection = turn % 2 ? "facebook" : "google-oauth2";
    const access_token = socialToken(connection, socialPeople[turn % socialPeople.length]);
    const login = { client_id: "mobile-app", connection, access_token };
    return post("/oauth/access_token", login, ["Auth0.Android", "1.15.0"]);
  }

  async function useOrders() {
    const login = {
      ...DEMO_USER,
      client_id: "orders-app",
      connection: "staff",
      scope: "openid roles",
    };
    const sdk = ["auth0-java", "0.4.0"];
    const { id_token } = await post("/oauth/ro", login, sdk);
    await post("/tokeninfo", { id_token }, sdk);
    return ordersApi(tenant, id_token);
  }

  function modernLogin(client, step) {
    const { client_id, username, password } = withCode(client, step);
    return post("/oauth/token", {
      grant_type: grants.otp,
      client_id,
      username,
      otp: password,
      realm: "email",
    });
  }

  async function makeCalls(step) {
    await modernLogin("browser-app", step);
    if (upgraded) return void (await modernLogin("mobile-app", step));
    await mobileSession(step);
    if (step % 3 === 0) await socialLogin(step / 3);
    await useOrders();
    if (step % 4 === 0)
      await post("/oauth/ro", withCode("billing-portal", step), ["node-auth0", "2.20.0"]);
    if (step === 1) await post("/oauth/ro", withCode("some-scanner", step));
  }

  async function crowd() {
    const PEOPLE = 300;
    let admitted = 0;
    for (let n = 0; n < PEOPLE; n++) {
      const login = withCode("mobile-app", n, `visitor${n}@example.com`);
      if ((await post("/oauth/ro", login, ["Auth0.swift", "1.19.0"])).id_token) admitted += 1;
    }
    const line = (count, what) => `${String(count).padStart(5)}  ${what}\n`;
    return line(admitted, "people logged in") + line(PEOPLE - admitted, "were turned away");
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
