// The cost of `report` on large evidence.
import assert from "node:assert/strict";
import fs from "node:fs";
import { ago, DAY, HOUR, MINUTE, NOW, SECOND, target } from "../support/history.mjs";
import {
  directoryWith,
  releaseBinary,
  residentBytes,
  run,
  sleep,
  start,
} from "../support/process.mjs";
import { fill, startPrometheus } from "../support/prometheus.mjs";
import { lastRelease } from "./last_release.mjs";
import { CLIENT_ID, median } from "./load.mjs";
import { megabytes, say } from "./print.mjs";

const CLIENTS = 200;
const PODS = 50;
// `report` reads these over the whole month, so they are as dense as real ones. Of the others it
// reads a few minutes a day, and a month of them every 15 s would be ten billion samples.
const SCANNED = /^up$|process_start_time|config_last_reload|draining/;

/** Pods that each run for `lifetime`, and in it hear from every client, in both styles. */
function* month(job, lifetime, interval, unread) {
  const slots = (PODS * lifetime) / (30 * DAY);
  for (let pod = 0; pod < PODS; pod++) {
    const from = ago(30 * DAY + HOUR) + Math.floor(pod / slots) * lifetime;
    const until = pod < PODS - slots ? from + lifetime + interval : undefined;
    const calls = Array.from({ length: CLIENTS }, (_, i) => ({
      at: from + 3 * HOUR,
      client: `client-${i}`,
    })).flatMap((call) => [call, { ...call, modern: true }]);
    const labels = { job, pod: `pod-${pod}`, instance: `10.0.0.${pod % (2 * slots)}:9464` };
    const life = { from, until, drains: Boolean(until), calls };
    yield* target(labels, [life], { interval: 15 * SECOND, since: from, keeps: SCANNED });
    const others = { interval, down: unread, since: from, keeps: /^(?!client_mode)/ };
    for (const series of target(labels, [life], others))
      if (!SCANNED.test(series.labels.__name__)) yield series;
  }
}

async function onMetrics(label, lifetime, interval, unread) {
  const before = lastRelease();
  const cleanups = [];
  const scope = { after: (cleanup) => cleanups.push(cleanup) };
  const prometheus = await startPrometheus(scope, { rules: null });
  await fill([prometheus], month("bridge", lifetime, interval, unread));
  const flags = ["--prometheus", prometheus.url, "--quiet-for", "30d", "--format", "json"];
  const timed = async (program) => {
    const began = performance.now();
    const { stdout } = await run(program, ["report", ...flags]);
    const { clients, blind: gaps } = JSON.parse(stdout);
    assert.deepEqual([clients.length, clients[0].calls, gaps.seconds], [CLIENTS, PODS, 0]);
    return (performance.now() - began) / 1000;
  };
  // The first run warms the store's caches.
  await timed(releaseBinary);
  const rounds = [];
  for (let i = 0; i < 3; i++) rounds.push([await timed(releaseBinary), await timed(before)]);
  for (const cleanup of cleanups) await cleanup();
  const seconds = (side) => median(rounds.map((round) => round[side])).toFixed(1);
  say(
    `report on 30 days of ${PODS} pods and ${CLIENTS} clients, ${label}`,
    `${seconds(0)} s, and ${seconds(1)} s with 0.3.0`,
  );
}

async function onLogs() {
  const file = `${directoryWith()}/logs.json`;
  const record = {
    date: new Date().toISOString(),
    type: "s",
    description: "Successful login",
    client_id: CLIENT_ID,
    client_name: "App",
    ip: "192.0.2.1",
    user_agent: "Example/4.2 CFNetwork/1121 Darwin/19.3",
    user_id: "email|1",
    user_name: "user@example.com",
    log_id: "9".repeat(56),
    details: {
      prompts: [{ name: "login", completedAt: 1, elapsedTime: null }],
      stats: { loginsCount: 3 },
    },
    auth0_client: { name: "a", version: "1" },
  };
  const block = `${JSON.stringify(record)}\n`.repeat(10000);
  for (let size = 0; size < 1e9; size += block.length) fs.appendFileSync(file, block);
  const began = performance.now();
  const running = start(releaseBinary, ["report", "--tenant-logs", file]);
  await sleep(1000);
  let peak = 0;
  for (; running.child.exitCode === null; await sleep(100)) {
    // The process has no memory to report once it has ended.
    peak = await Promise.resolve()
      .then(() => residentBytes(running.child.pid, "VmHWM"))
      .catch(() => peak);
  }
  assert.match(running.stdout, /^Verdict: unknown\n[^]*logs\s+begin\s+only\s+at/m);
  say(
    "report on 1 GB of tenant logs",
    `${((performance.now() - began) / 1000).toFixed(1)} s, ${megabytes(peak)}`,
  );
}

export async function report() {
  await onLogs();
  await onMetrics("5 at a time", 3 * DAY, 5 * MINUTE);
  // The clients' series are filled only round the end of each day.
  await onMetrics(
    "all at once",
    30 * DAY,
    5 * MINUTE,
    (time) => (NOW + HOUR - time) % DAY > (3 * HOUR) / 2,
  );
}
