// What rollout rules cost, what a rehearsal saves, and how often a rollback is wrong.
import assert from "node:assert/strict";
import http from "node:http";
import { startTenant } from "../sandbox/tenant.mjs";
import { localhost } from "../support/certificates.mjs";
import { send } from "../support/http.mjs";
import { directoryWith, root, run } from "../support/process.mjs";
import { bridge, tenant } from "./contenders.mjs";
import { startDistantRelay } from "./distant_relay.mjs";
import { CLIENT_ID, load, median, pairedRounds } from "./load.mjs";
import { say, spread } from "./print.mjs";

const ROUND_TRIP_MS = 80;

/** The measured login misses 49 rules of every kind, and is then found among 50,000 names. */
function fiftyRules() {
  const names = Array.from({ length: 49999 }, (_, n) => `person${n}@example.com`);
  const folder = directoryWith({ users: [...names, "user@example.com"].join("\n") });
  const misses = [
    (n) => ({ clients: [`${n}`.padEnd(32, "x")] }),
    (n) => ({ sdk: "Auth0.swift", below: `1.0.${n}` }),
    (n) => ({ user_agent: `Example/3.${n}.` }),
    (n) => ({ clients: [CLIENT_ID], percent: (n + 1) / 1000 }),
    (n) => ({ endpoints: ["delegation"], percent: n }),
  ];
  return [
    ...Array.from({ length: 49 }, (_, n) => ({ ...misses[n % misses.length](n), mode: "reject" })),
    { users_file: `${folder}/users`, mode: "rewrite" },
  ];
}

/** The measured login is of this app, so each rule has to compare its version. */
const fiftyRulesByVersion = () =>
  Array.from({ length: 50 }, (_, n) =>
    n < 49
      ? { app: "Example", at_least: `4.1.${n}`, below: `4.1.${n + 1}`, mode: "reject" }
      : { app: "Example", at_least: "4.2", mode: "rewrite" },
  );

async function costOfRules(label, rollout) {
  const upstream = await tenant();
  const legacy = { mode: "reject", rollout };
  const entries = { rules: [await bridge(upstream, { legacy })], none: [await bridge(upstream)] };
  for (const [contender] of Object.values(entries)) await load(contender);
  const rounds = await pairedRounds(entries);
  say(
    `CPU per login with ${label}, against none`,
    spread(rounds.map(({ rules, none }) => rules.microseconds / none.microseconds)),
  );
}

async function roundTrips() {
  const sandbox = await startTenant({ tls: localhost });
  sandbox.legacyEndpoints = true;
  const far = await startDistantRelay(Number(new URL(sandbox.url).port), ROUND_TRIP_MS);
  const agent = new http.Agent({ keepAlive: true });
  for (const [name, rule] of Object.entries({
    "on the old endpoints": { mode: "observe" },
    "with old_endpoints: false": { mode: "rewrite", old_endpoints: false },
  })) {
    const ours = await bridge(far, { legacy: { rollout: [rule] } });
    const trips = [];
    for (let n = 0; n < 7; n++) {
      const username = `person${n}@example.com`;
      const password = sandbox.sendCode("email", username);
      const json = { client_id: "mobile-app", connection: "email", username, password };
      const began = performance.now();
      const { id_token } = (await send(ours.url, "/oauth/ro", { json, agent })).json;
      assert.equal((await send(ours.url, "/tokeninfo", { json: { id_token }, agent })).status, 200);
      trips.push((performance.now() - began) / ROUND_TRIP_MS);
    }
    say(`round trips for a login and its profile, ${name}`, median(trips).toFixed(2));
  }
}

export async function rollout() {
  await costOfRules("50 rules and 50,000 names", fiftyRules());
  await costOfRules("50 rules by app version", fiftyRulesByVersion());
  await roundTrips();
}

export async function simulation() {
  const program = `${root}/build/release/tests/simulation/simulate`;
  const { status, stdout } = await run(program, [], { timeout: 3600000 });
  assert.equal(status, 0);
  process.stdout.write(stdout);
}
