// Compares what the program does with what each release did. To record a release, from its build:
//   RECORD=1 OIDC_BRIDGE=path/to/it node --test tests/release/*.test.mjs
import assert from "node:assert/strict";
import fs from "node:fs";
import { fileURLToPath } from "node:url";
import { cli } from "../support/proxy.mjs";

export const RELEASES = ["0.1.0", "0.2.0", "0.3.0"];
export const frozen = (release, name) =>
  fileURLToPath(new URL(`${release}/${name}`, import.meta.url));
export const readFrozen = (release, name) => fs.readFileSync(frozen(release, name), "utf8");

/** The release that is being recorded, if one is. */
export const recordedRelease = async () =>
  process.env.RECORD && (await cli(["--version"])).stdout.trim().split(" ")[1];

// Results that were wrong. docs/upgrading.md lists each.
const CORRECTED = [
  // A login that fell back, and a blocked user's, are no longer left out or taken for a success.
  "0.3.0/series/oidc_bridge_rollout_logins_total{client_id=mobile-app,ending=succeeded,side=rewritten}: was 2, is 1",
  "0.3.0/series/oidc_bridge_rollout_logins_total{client_id=mobile-app,ending=failed,side=rewritten}: was 4, is 6",
  // A refused grant now matters however few people met it, so they are not counted.
  "0.3.0/series/oidc_bridge_client_observation_people{client_id=mobile-app,kind=refusal,run,trait=otp:grant_not_enabled,word}: was true, is undefined",
];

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

export async function assertAsRecorded(name, observed, releases = RELEASES) {
  const file = `recorded/${name}.json`;
  const text = JSON.stringify(observed, null, 1).replaceAll(/(?<=localhost):\d{5}/g, "");
  const recording = await recordedRelease();
  if (releases.includes(recording)) fs.writeFileSync(frozen(recording, file), `${text}\n`);
  for (const release of releases)
    assert.deepEqual(
      differences(JSON.parse(readFrozen(release, file)), JSON.parse(text), release).filter(
        (difference) => !CORRECTED.includes(difference),
      ),
      [],
    );
}

/** Some labels count the hours since 1970. */
export const isHour = (label) => /^\d{6}$/.test(label);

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
