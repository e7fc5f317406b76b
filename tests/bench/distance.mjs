// What a user waits on a quiet day, in round trips to a tenant that is far away.
import assert from "node:assert/strict";
import { send } from "../support/http.mjs";
import { sleep } from "../support/process.mjs";
import { bridge, nginxWithLua, tenant } from "./contenders.mjs";
import { startDistantRelay } from "./distant_relay.mjs";
import { lastRelease } from "./last_release.mjs";
import { LOGIN_BODY, median } from "./load.mjs";
import { say } from "./print.mjs";

const ROUND_TRIP_MS = 80;
const SAMPLES = 3;

async function timed(contender, path) {
  const began = performance.now();
  const headers = { "content-type": "application/json" };
  assert.equal((await send(contender.url, path, { body: LOGIN_BODY, headers })).status, 200);
  return performance.now() - began;
}

/** Asks proxies of their own for a code. What it returns waits out the pause, and measures. */
async function askForCodes(far, pauseSeconds) {
  const defaults = { server: { workers: 4 }, cpus: "0,1", limits: {} };
  const launchers = {
    "oidc-bridge": () => bridge(far, defaults),
    "0.3.0": () => bridge(far, { ...defaults, program: lastRelease() }),
    nginx: () => nginxWithLua(far, { poolTimeout: "60s" }),
  };
  const samples = [];
  for (const [name, launch] of Object.entries(launchers)) {
    for (let i = 0; i < SAMPLES; i++) samples.push({ name, contender: await launch() });
  }
  await Promise.all(samples.map(({ contender }) => timed(contender, "/passwordless/start")));
  const asked = performance.now();
  return async () => {
    await sleep(asked + pauseSeconds * 1000 - performance.now());
    const pause = ((performance.now() - asked) / 1000).toFixed(0);
    for (const sample of samples) sample.ms = await timed(sample.contender, "/oauth/ro");
    const trips = (name) =>
      median(samples.filter((sample) => sample.name === name).map(({ ms }) => ms)) / ROUND_TRIP_MS;
    say(
      `round trips for a login ${pause} s after its code request`,
      Object.keys(launchers)
        .map((name) => `${name} ${trips(name).toFixed(2)}`)
        .join(", "),
    );
    await Promise.all(samples.map(({ contender }) => contender.stop()));
  };
}

export async function distance() {
  const far = await startDistantRelay((await tenant()).port, ROUND_TRIP_MS);
  const logins = [await askForCodes(far, 25), await askForCodes(far, 180)];
  for (const logIn of logins) await logIn();
}
