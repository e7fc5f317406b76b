// A random population behind a random config, and what really happens to it when a switch goes off.
import assert from "node:assert/strict";
import { randomToken } from "../sandbox/directory.mjs";
import { startFacebook } from "../sandbox/facebook.mjs";
import { Social } from "../sandbox/social.mjs";
import { inParallel } from "./http.mjs";
import { JWT_BEARER, KEEPING, setUpKeeping } from "./kept_sessions.mjs";
import { eventually } from "./process.mjs";
import { startProxy, telemetry } from "./proxy.mjs";
import { report } from "./report.mjs";
import { choose } from "./seed.mjs";

const SWITCHES = {
  // First, since the logins that test the others must not change who holds which session.
  delegation: "delegation",
  tokeninfo: "tokeninfo",
  oauth_ro: "ro",
  oauth_access_token: "accessToken",
};
const CARRIED = ["code", "code", "code", "facebook", "google", "old session", "old session"];
const UNSUPPORTED = ["google access token", "twitter", "linking", "id token renewal"];

/** The report of all that the proxies have seen. Nobody called before they started. */
export const reportOfWholeLife = (...flags) =>
  eventually(async () => {
    const result = await report(...flags, "--quiet-for", "1h", "--allow-blind", "3599999ms");
    assert.ok(result.blind.seconds <= result.blind.allowed_seconds, JSON.stringify(result.blind));
    return result;
  }, 30000);

function drawConfig(pick, facebookApp) {
  const rule = (percent) => ({ mode: "observe", rollout: [{ mode: "rewrite", percent }] });
  const legacy = pick("legacy", [
    { mode: "observe" },
    { mode: "rewrite" },
    rule(100),
    rule(10),
    rule(50),
    { mode: "rewrite", endpoints: { oauth_access_token: "observe", tokeninfo: "observe" } },
  ]);
  const social = { google: {}, facebook: { app_id: facebookApp.id, app_secret_file: "fb.secret" } };
  const client = {
    name: "Mobile",
    ...pick("sessions", [KEEPING, KEEPING, KEEPING, { secret_file: "app.secret" }, {}]),
    ...pick("social", [{ social }, { social }, { social }, {}]),
  };
  return { legacy, client, rate: pick("rate", ["1000/s", "1000/s", "1/h"]) };
}

/** `fixed` replaces what would be drawn: `legacy`, `client`, `rate`, `replicas`, `habits` or `size`. */
export async function drawWorld(t, seed, sizes, fixed = {}) {
  const pick = (what, choices) => choose(`switches ${seed} ${what}`, choices);
  const { tenant, app, keeper, store } = await setUpKeeping(t);
  const facebook = await startFacebook();
  t.after(facebook.close);
  const social = new Social(tenant, facebook);
  // Without it, Facebook's and Google's logins fall back.
  if (fixed.legacy || pick("exchange", [true, true, true, false])) social.enable(app.id);
  const drawn = { ...drawConfig(pick, social.facebookApp), ...fixed };
  const config = {
    legacy: drawn.legacy,
    clients: { [app.id]: drawn.client },
    ...(drawn.client.keep_sessions && { sessions: { store, exchange_rate: drawn.rate } }),
    upstream: { facebook_url: facebook.url },
    admin: { people: pick("detail", ["versions", "clients"]) },
  };
  const files = {
    "app.secret": app.secret,
    "keeper.secret": keeper.secret,
    "fb.secret": social.facebookApp.secret,
  };
  const proxies = [];
  for (let i = fixed.replicas ?? pick("replicas", [1, 2]); i > 0; i--)
    proxies.push(await startProxy(t, tenant, config, { files }));

  let calls = 0;
  const oldRenewals = new Set();
  const common = CARRIED.filter((_, i) => i === 0 || pick(`has ${i}`, [true, true, false]));
  const rare = UNSUPPORTED.filter((habit) => pick(`has ${habit}`, [true, false, false]));
  const habits = fixed.habits ?? [...common, ...common, ...common, ...rare];

  function drawPerson(n) {
    const own = (what, choices) => pick(`${n} ${what}`, choices);
    const habit = own("habit", habits);
    const who = { id: `${1000 + n}`, name: `Person ${n}`, email: `p${n}@example.com` };
    const user = tenant.addUser("email", who.email, { id: `email|${seed}-${n}` });
    const version = UNSUPPORTED.includes(habit) ? "1.0" : own("version", ["2.0", "2.1", "3.0"]);
    const headers = {
      "user-agent": `Acme/${version}`,
      "auth0-client": telemetry("Auth0.swift", version),
    };
    const send = (path, json) => {
      calls += 1;
      const proxy = own(`${path} replica`, proxies);
      return proxy.send(path, { json: { client_id: app.id, ...json }, headers });
    };
    const main = randomToken();
    tenant.accessTokens.set(main, { sub: user.id });
    // A rule's percent goes by the provider's token, so a person keeps theirs.
    const tokens = {
      facebook: () => ["facebook", social.facebookToken(who)],
      google: () => ["google-oauth2", social.googleIdToken(who)],
      "google access token": () => ["google-oauth2", social.opaqueToken("google-oauth2", who)],
      twitter: () => ["twitter", social.opaqueToken("twitter", who)],
      linking: () => ["facebook", social.facebookToken(who), main],
    }[habit]?.();
    const offline = { scope: "openid offline_access", device: "phone" };
    const asked = own("offline", [offline, { scope: "openid" }]);
    function logIn() {
      if (!tokens) {
        const password = tenant.sendCode("email", who.email);
        return send("/oauth/ro", { ...asked, connection: "email", username: who.email, password });
      }
      const [connection, access_token, main_access_token] = tokens;
      return send("/oauth/access_token", { ...asked, connection, access_token, main_access_token });
    }

    let held = {};
    const renew = () =>
      send("/delegation", {
        grant_type: JWT_BEARER,
        api_type: "app",
        ...(habit === "id token renewal"
          ? { id_token: held.id_token }
          : { refresh_token: held.refresh_token }),
      });
    const profile = ({ id_token }) => send("/tokeninfo", { id_token });
    const uses = new Set();

    async function live() {
      if (habit === "old session") {
        held.refresh_token = randomToken();
        tenant.oldRefreshTokens.set(held.refresh_token, { client: app, user, scope: "openid" });
      } else {
        const reply = await logIn();
        assert.equal(reply.status, 200, reply.text);
        held = reply.json;
        uses.add(tokens ? "oauth_access_token" : "oauth_ro");
      }
      const isOld = tenant.oldRefreshTokens.has(held.refresh_token);
      if (habit === "id token renewal") {
        if ((await renew()).status === 200) uses.add("delegation");
        if (isOld) uses.add("delegation");
      } else if (held.refresh_token) {
        // Some do not renew in the period. An old session then needs /delegation all the same.
        const renews = habit === "old session" || !isOld || own("renews", [true, true, false]);
        const reply = renews && (await renew());
        if (renews) assert.equal(reply.status, 200, reply.text);
        if (renews) held.id_token = reply.json.id_token;
        if (renews && isOld) oldRenewals.add(held.refresh_token);
        uses.add("delegation");
      }
      if (own("profile", [true, false]) && (await profile(held)).status === 200)
        uses.add("tokeninfo");
    }

    const works = async (call) => (await call).status === 200;
    async function fate(endpoint) {
      if (endpoint === "delegation") return (await works(renew())) ? "unaffected" : "log_in_again";
      if (endpoint !== "tokeninfo") return (await works(logIn())) ? "unaffected" : "locked_out";
      return (await works(profile(held))) ? "unaffected" : "log_in_again";
    }
    return { uses, live, fate };
  }

  const people = Array.from({ length: fixed.size ?? pick("size", sizes) }, (_, n) => drawPerson(n));
  const total = async (name, labels) =>
    (await Promise.all(proxies.map((its) => its.metric(name, labels)))).reduce((a, b) => a + b);

  async function liveOnePeriod() {
    if (drawn.client.keep_sessions)
      for (const proxy of proxies) await proxy.expectMetric("session_store_up", {}, 1);
    await inParallel(people.length, 4, (n) => people[n].live());
    // A bot must not change the table.
    for (const path of ["/oauth/ro", "/delegation", "/tokeninfo", "/oauth/access_token"]) {
      const junk = { username: "bot", password: "x", refresh_token: "x", id_token: "x" };
      const json = { client_id: app.id, connection: "twitter", access_token: "x", ...junk };
      if (path === "/oauth/ro") json.connection = "email";
      assert.notEqual((await proxies[0].send(path, { json })).status, 200);
      calls += 1;
    }
    await eventually(async () => {
      assert.equal(await total("legacy_requests_total"), calls);
      if (drawn.client.keep_sessions && drawn.rate === "1000/s")
        assert.equal(await total("session_exchanges_total"), oldRenewals.size);
    }, 120000);
  }

  /** Turns each switch off in turn, and gives the true table by endpoint. */
  async function switchOff() {
    const truth = {};
    for (const [endpoint, name] of Object.entries(SWITCHES)) {
      const row = (truth[endpoint] = { unaffected: 0, log_in_again: 0, locked_out: 0 });
      const users = people.filter(({ uses }) => uses.has(endpoint));
      tenant.switches[name] = false;
      await inParallel(users.length, 4, async (n) => {
        const fate = await users[n].fate(endpoint);
        row[fate] += 1;
      });
      tenant.switches[name] = true;
    }
    return truth;
  }

  const story = JSON.stringify({ seed, size: people.length, replicas: proxies.length, ...drawn });
  return { tenant, proxies, config, story, total, liveOnePeriod, switchOff };
}
