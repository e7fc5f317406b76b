// Compares what the program does with what 0.1.0 did. To record anew from a build of 0.1.0:
//   RECORD=1 OIDC_BRIDGE=path/to/it node --test tests/release/*.test.mjs
import assert from "node:assert/strict";
import fs from "node:fs";
import { fileURLToPath } from "node:url";
import { cli } from "../support/proxy.mjs";

export const frozen = (name) => fileURLToPath(new URL(`0.1.0/${name}`, import.meta.url));
export const readFrozen = (name) => fs.readFileSync(frozen(name), "utf8");

const isObject = (value) => value?.constructor === Object;

/** Where `now` differs from `then`. An object may gain members; nothing else may change. */
export function differences(then, now, at = "") {
  const alike =
    (isObject(then) && isObject(now)) ||
    (Array.isArray(then) && Array.isArray(now) && then.length === now.length);
  if (alike)
    return Object.keys(then).flatMap((key) => differences(then[key], now[key], `${at}/${key}`));
  return then === now ? [] : [`${at}: was ${JSON.stringify(then)}, is ${JSON.stringify(now)}`];
}

export async function assertAsRecorded(name, observed) {
  const file = `recorded/${name}.json`;
  const text = JSON.stringify(observed, null, 1);
  if (process.env.RECORD) {
    assert.equal((await cli(["--version"])).stdout, "oidc-bridge 0.1.0\n");
    fs.writeFileSync(frozen(file), `${text}\n`);
  }
  assert.deepEqual(differences(JSON.parse(readFrozen(file)), JSON.parse(text)), []);
}

/** A set that may grow. */
export const setOf = (names) => Object.fromEntries([...names].sort().map((name) => [name, true]));

/** A call may gain scopes that only ask for claims. Its rights and credentials may not change. */
export function comparable({ scope, audience = null, client_secret = null, ...parameters }) {
  const words = scope?.split(" ") ?? [];
  const asksForClaims = (word) => ["profile", "email", "phone", "address"].includes(word);
  return {
    ...parameters,
    audience,
    client_secret,
    claim_scopes: setOf(words.filter(asksForClaims)),
    other_scopes: words
      .filter((word) => !asksForClaims(word))
      .sort()
      .join(" "),
  };
}
