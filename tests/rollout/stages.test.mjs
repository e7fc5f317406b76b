// A thousand people go through a whole rollout and back, on two replicas that disagree at times.
import assert from "node:assert/strict";
import { fork } from "node:child_process";
import { once } from "node:events";
import https from "node:https";
import test from "node:test";
import { claimsOf } from "../sandbox/directory.mjs";
import { authority } from "../support/certificates.mjs";
import { inParallel } from "../support/http.mjs";
import { startProxy, startStack, TLS } from "../support/proxy.mjs";

const CLIENT = "mobile-app";
const PEOPLE = 1000;
const SDKS = ["auth0-2.9", "auth0-2.20", "auth0-js-8"];
const phoneOf = (n) => `+1202555${String(n).padStart(4, "0")}`;
const files = { "staff.txt": Array.from({ length: 20 }, (_, n) => phoneOf(n * 7)).join("\r\n") };

const staff = { name: "staff", users_file: "staff.txt", mode: "rewrite" };
const everyone = [{ name: "everyone", mode: "rewrite" }];
const STAGES = [
  ["staff", [staff], (count) => count === 20],
  ["10%", [staff, { percent: 10, mode: "rewrite" }], (count) => count > 80 && count < 160],
  ["everyone", everyone, (count) => count === PEOPLE],
  ["observe", [], (count) => count === 0],
  ["everyone again", everyone, (count) => count === PEOPLE],
];
const configOf = (rollout) => ({
  server: { tls: TLS },
  log: { requests: "none" },
  legacy: { mode: "observe", rollout },
});

function overHttp(t) {
  const agent = new https.Agent({ keepAlive: true });
  t.after(() => agent.destroy());
  const paths = { login: "/oauth/ro", profile: "/tokeninfo", refresh: "/delegation" };
  return async (replica, name, fields) => {
    const reply = await replica.send(paths[name], {
      json: { client_id: CLIENT, ...fields },
      agent,
    });
    return reply.status === 200 ? reply.json : { error: reply.text };
  };
}

function bySdk(t, sdk) {
  const child = fork(new URL("old_sdk_user.mjs", import.meta.url), {
    env: { NODE_EXTRA_CA_CERTS: authority.certFile },
    execArgv: [],
  });
  t.after(() => child.kill());
  const ended = once(child, "exit").then(() => [{ error: `${sdk} threw` }]);
  return async (replica, name, fields) => {
    child.send([sdk, `localhost:${replica.port}`, CLIENT, name, fields]);
    const [result] = await Promise.race([once(child, "message"), ended]);
    return { id_token: result.idToken, refresh_token: result.refreshToken, ...result };
  };
}

test("no login, profile or refresh fails, whatever mode follows whatever other", async (t) => {
  const { tenant, proxy } = await startStack(t, configOf([]), { files });
  const replicas = [proxy, await startProxy(t, tenant, configOf([]), { files })];
  tenant.legacyEndpoints = true;
  // Newer SDKs want the issuer to be their domain, so they log in on the first replica.
  tenant.issuer = `${proxy.url}/`;
  const http = overHttp(t);
  const people = Array.from({ length: PEOPLE }, (_, n) => ({
    n,
    username: phoneOf(n),
    call: SDKS[n] ? bySdk(t, SDKS[n]) : http,
  }));

  async function ask(person, replica, name, fields) {
    const result = await person.call(replica, name, fields);
    assert.equal(result.error, undefined, `${name} of person ${person.n}`);
    return result;
  }
  async function logIn(person) {
    const { n, username } = person;
    const password = tenant.sendCode("sms", username);
    const login = {
      username,
      password,
      connection: "sms",
      scope: "openid offline_access",
      device: "d",
    };
    person.tokens = await ask(person, replicas[SDKS[n] ? 0 : n % 2], "login", login);
  }
  async function carryOn(person, turn) {
    const { id_token, refresh_token } = person.tokens;
    const replica = replicas[(person.n + turn) % 2];
    const { id } = tenant.findUser("sms", person.username);
    assert.equal((await ask(person, replica, "profile", { id_token })).user_id, id);
    const renewed = await ask(person, replica, "refresh", { refresh_token });
    assert.equal(claimsOf(renewed.id_token).sub, id);
  }
  const forAll = (work) => inParallel(PEOPLE, 8, (n) => work(people[n]));
  const isRewritten = ({ tokens }) => tenant.refreshTokens.has(tokens.refresh_token);

  await forAll(logIn);
  for (const [turn, [name, rollout, isExpected]] of STAGES.entries()) {
    await replicas[turn % 2].reconfigure(configOf(rollout));
    // Tokens from the last stage meet both the replica that has reloaded and the one that has not.
    await forAll((person) => carryOn(person, turn));
    await replicas[(turn + 1) % 2].reconfigure(configOf(rollout));
    await forAll(logIn);
    const count = people.filter(isRewritten).length;
    assert.ok(isExpected(count), `${count} people are rewritten at: ${name}`);
  }
  for (const replica of replicas) {
    assert.equal(await replica.metric("rewrite_failing"), 0);
    const outcomes = (await replica.series("legacy_requests_total")).map(
      ({ labels }) => labels.outcome,
    );
    assert.deepEqual(new Set(outcomes), new Set(["success"]));
  }
});
