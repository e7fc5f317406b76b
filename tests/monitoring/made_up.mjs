// Makes up half a day of a deployment and of its tenant's logs from a seed, and knows the truth.
import { ago, between, HOUR, MINUTE, NOW, SECOND, seededRandom } from "../support/history.mjs";
import { inParallel } from "../support/http.mjs";
import { record } from "../support/tenant_logs.mjs";

export const QUIET_FOR = "12h";
const START = ago(13 * HOUR);

function livesOf(random, { orderly, isOld, interval, down }) {
  const lives = [{ from: ago(30 * HOUR), isOld }];
  for (let time = START; ;) {
    time += Math.round((0.5 + random() * 9) * HOUR);
    if (time > ago(20 * MINUTE)) return lives;
    // A replica that leaves while nothing is scraping is not known to have left in good order.
    if (orderly && [-3, 0, 3].some((steps) => down(time + steps * interval))) continue;
    const drains = orderly || random() < 0.6;
    Object.assign(lives.at(-1), { until: time, drains });
    time += Math.round(random() * (orderly || random() < 0.8 ? 2 : 15) * MINUTE);
    lives.push({ from: time, isOld });
  }
}

/** Calls come most often where they are hardest to see: at a life's very end. */
function addCall(random, lives) {
  const life = lives[Math.floor(random() * lives.length)];
  const end = life.until ?? NOW;
  const span = random() < 0.7 ? 20 * SECOND : end - Math.max(life.from, START);
  const at = Math.round(end - 1 - random() * span);
  (life.calls ??= []).push({ at });
  return at;
}

/** A busy tenant's export. It may lack a stretch, or its end, and with it a direct call. */
function exportOf(random, { orderly, quiet }) {
  const from = ago(random() * 12 * HOUR);
  const lost =
    !orderly && random() < 0.6 ? between(from, from + (8 + random() * 6) * MINUTE) : null;
  const calls = !quiet && random() < 0.5 ? [Math.min(from + 3 * MINUTE, NOW)] : [];
  const records = calls.map((at) => record(at, { type: "sd" }));
  for (let time = START; time < NOW + 4 * MINUTE; time += Math.ceil(random() * 10 * SECOND))
    records.push({ date: new Date(time).toISOString(), type: "s" });
  return { calls, records: records.filter(({ date }) => !lost?.(Date.parse(date))) };
}

export function madeUp(seed) {
  const random = seededRandom(seed);
  const orderly = seed % 3 === 0;
  const quiet = seed % 6 === 0;
  const interval = [30 * SECOND, MINUTE][Math.floor(random() * 2)];
  const gapStart = ago((1 + random() * 11) * HOUR);
  const down = between(gapStart, gapStart + (random() < 0.6 ? (4 + random() * 20) * MINUTE : 0));
  const isOld = !orderly && random() < 0.3;
  const inPods = random() < 0.5;

  const targets = [];
  const calls = [];
  const replicas = 1 + Math.floor(random() * 3);
  for (let replica = 0; replica < replicas; replica++) {
    const lives = livesOf(random, { orderly, isOld, interval, down });
    if (!quiet && (replica === 0 || random() < 0.2)) calls.push(addCall(random, lives));
    const failsFrom = ago(random() * 12 * HOUR);
    const fails = between(failsFrom, failsFrom + (orderly ? 0 : random() * 20 * MINUTE));
    const phase = Math.floor(random() * interval);
    const options = { interval, phase, since: START, down, fails };
    const instance = `10.0.0.${replica}:9090`;
    if (inPods)
      targets.push(
        ...lives.map((life, i) => [{ instance, pod: `${replica}-${i}` }, [life], options]),
      );
    else targets.push([{ instance }, lives, { ...options, listed: () => true }]);
  }
  const logs = seed % 4 < 2 ? undefined : exportOf(random, { orderly, quiet });
  return { targets, records: logs?.records, calls: [...calls, ...(logs?.calls ?? [])], quiet };
}

const TROUBLES = [
  "none",
  "full",
  "slow",
  "rejected",
  "registers",
  "full",
  "older",
  "failed",
  "none",
];
const UNSERVED = {
  rejected: { action: "rejected", outcome: "rejected", count: 1 },
  failed: { outcome: "upstream_error", count: 1 },
};

/**
 * The same with people, some of them turned away, on replicas that count them. The store may fill
 * up or drop their registers, and a clock may be slow.
 */
export function madeUpWithPeople(seed) {
  const { targets } = madeUp(6 * seed + [0, 0, 0, 1][seed % 4]);
  const random = seededRandom(1000 + seed);
  const trouble = TROUBLES[seed % TROUBLES.length];
  const from = ago(random() * 11 * HOUR);
  const troubles = {
    full: { fullAt: from },
    slow: { slowClock: { by: 20 * 24 * HOUR, until: random() < 0.5 ? from : Infinity } },
    registers: { keeps: random() < 0.5 ? /^(?!people_register)/ : /^(?!people)/ },
  };
  const lives = targets.flatMap(([, own]) => own);
  for (const life of lives) life.calls = [];
  if (trouble === "older") lives.at(-1).countsNobody = true;

  const calls = [];
  const people = random() < 0.3 ? 1 : Math.ceil(random() * 60);
  while (calls.length < people) {
    const at = ago(random() * 11.9 * HOUR);
    const alive = lives.filter((life) => life.from < at && at < (life.until ?? NOW));
    if (!alive.length) continue;
    const call = {
      at,
      person: `${seed}-${calls.length}`,
      client: random() < 0.8 ? "app" : "web",
      endpoint: random() < 0.5 ? "oauth_ro" : "delegation",
      count: 3,
      ...(at > from && UNSERVED[trouble]),
    };
    alive[Math.floor(random() * alive.length)].calls.push(call);
    calls.push(call);
  }
  const troubled = targets.map(([labels, own, options]) => [
    labels,
    own,
    { ...options, ...troubles[trouble] },
  ]);
  return { targets: troubled, calls, trouble };
}

/** How many of the histories end in each word that `check(seed)` gives. */
export async function tallyOf(histories, check) {
  const tally = {};
  await inParallel(histories.length, 2, async (seed) => {
    const outcome = await check(seed);
    tally[outcome] = (tally[outcome] ?? 0) + 1;
  });
  return tally;
}
