// What a Facebook or Google login costs: round trips, CPU, and a Facebook that does not answer.
import assert from "node:assert/strict";
import { startFacebook } from "../sandbox/facebook.mjs";
import { authority } from "../support/certificates.mjs";
import { send } from "../support/http.mjs";
import { directoryWith, residentBytes, run, sleep } from "../support/process.mjs";
import { bridge, LOAD_CPU, tenant, tokenWith } from "./contenders.mjs";
import { startDistantRelay } from "./distant_relay.mjs";
import { CLIENT_ID, cpuSeconds, LOGIN_BODY, median, ROUNDS } from "./load.mjs";
import { megabytes, say, spread } from "./print.mjs";

const ROUND_TRIP_MS = 80;

/** About 1,100 characters, as Google's are. */
const googleIdToken = () =>
  tokenWith(
    {
      iss: "https://accounts.google.com",
      azp: `${"1".repeat(45)}.apps.googleusercontent.com`,
      aud: `${"2".repeat(45)}.apps.googleusercontent.com`,
      sub: "3".repeat(21),
      email: "user@example.com",
      email_verified: true,
      name: "Una Example",
      picture: `https://example.com/${"p".repeat(80)}`,
      given_name: "Una",
      family_name: "Example",
      iat: 1700000000,
      exp: 4000000000,
    },
    { alg: "RS256", kid: "k".repeat(40), typ: "JWT" },
  );

/** Gives each login's path and body, and `launch` for a proxy that takes them all. */
function loginsAt(facebook) {
  const app = facebook.addApp();
  const token = facebook.issueToken(app, facebook.addPerson("Una Example", "user@example.com"));
  const social = (connection, access_token) => [
    "/oauth/access_token",
    JSON.stringify({ client_id: CLIENT_ID, connection, access_token, scope: "openid profile" }),
  ];
  const app_secret_file = `${directoryWith({ secret: app.secret })}/secret`;
  const launch = ({ url }, facebook_url = facebook.url) =>
    bridge(
      { url },
      {
        upstream: { url, ca_file: authority.certFile, facebook_url },
        clients: {
          [CLIENT_ID]: { social: { google: {}, facebook: { app_id: app.id, app_secret_file } } },
        },
      },
    );
  const logins = {
    code: ["/oauth/ro", LOGIN_BODY],
    Google: social("google-oauth2", googleIdToken()),
    Facebook: social("facebook", token),
  };
  return { logins, launch };
}

async function timed(proxy, [path, body]) {
  const began = performance.now();
  const headers = { "content-type": "application/json" };
  assert.equal((await send(proxy.url, path, { body, headers })).status, 200);
  return performance.now() - began;
}

async function medianTime(proxy, login, samples) {
  const times = [];
  while (times.length < samples) times.push(await timed(proxy, login));
  return median(times);
}

async function roundTrips(upstream, facebook, { logins, launch }) {
  const url = new URL(facebook.url);
  url.port = (await startDistantRelay(Number(url.port), ROUND_TRIP_MS)).port;
  const proxy = await launch(await startDistantRelay(upstream.port, ROUND_TRIP_MS), url.href);
  await timed(proxy, logins.Facebook);
  for (const [name, login] of Object.entries(logins)) {
    const trips = (await medianTime(proxy, login, 9)) / ROUND_TRIP_MS;
    say(`round trips for a ${name} login, on open connections`, trips.toFixed(2));
  }
  say("connections to Facebook for those logins", facebook.connections);
  await proxy.stop();
}

async function microsecondsEach(proxy, [path, body]) {
  const script = `wrk.method = "POST"; wrk.headers["Content-Type"] = "application/json"; wrk.body = [[${body}]]`;
  const flags = ["-t1", "-c64", "-d1s", "-s", `${directoryWith({ script })}/script`];
  const before = cpuSeconds(proxy.pid);
  const { stdout } = await run("taskset", ["-c", LOAD_CPU, "wrk", ...flags, proxy.url + path]);
  assert.doesNotMatch(stdout, /Non-2xx|Socket errors/);
  return ((cpuSeconds(proxy.pid) - before) * 1e6) / Number(/(\d+) requests in/.exec(stdout)[1]);
}

async function cpuOfEach(upstream, facebook, { logins, launch }) {
  const proxy = await launch(upstream);
  const rounds = [];
  // The first round opens the connections.
  while (rounds.length <= ROUNDS) {
    const round = {};
    for (const [name, login] of Object.entries(logins))
      round[name] = await microsecondsEach(proxy, login);
    rounds.push(round);
    facebook.sessionTokens.clear();
  }
  rounds.shift();
  for (const name of Object.keys(logins))
    say(`CPU for a ${name} login`, `${median(rounds.map((round) => round[name])).toFixed(1)} µs`);
  for (const name of ["Google", "Facebook"]) {
    const ratios = rounds.map((round) => round[name] / round.code);
    say(`CPU for a ${name} login, against one with a code`, spread(ratios));
  }
  await proxy.stop();
}

/** The tenant here answers every path, so each call that falls back succeeds. */
async function silentFacebook(upstream, facebook, { logins, launch }) {
  const proxy = await launch(upstream);
  const usual = await medianTime(proxy, logins.Google, 101);
  let [held, most] = [0, 0];
  facebook.outage = (_, response) => {
    most = Math.max(most, ++held);
    response.on("close", () => (held -= 1));
  };
  const waiting = Array.from({ length: 1000 }, () => timed(proxy, logins.Facebook));
  await sleep(2000);
  assert.ok(held > 0);
  const meanwhile = await medianTime(proxy, logins.Google, 101);
  await Promise.all(waiting);
  say("of 1,000 logins at a silent Facebook, the most held at once", most);
  say("a Google login before, and meanwhile", `${usual.toFixed(2)} ms, ${meanwhile.toFixed(2)} ms`);
  say("peak resident memory meanwhile", megabytes(residentBytes(proxy.pid, "VmHWM")));
  await proxy.stop();
}

export async function social() {
  const upstream = await tenant();
  const facebook = await startFacebook();
  const setup = loginsAt(facebook);
  for (const part of [roundTrips, cpuOfEach, silentFacebook]) await part(upstream, facebook, setup);
  facebook.close();
}
