// Sends load with wrk, and measures what it cost.
import assert from "node:assert/strict";
import fs from "node:fs";
import { directoryWith, sleep, start } from "../support/process.mjs";
import { LOAD_CPU } from "./contenders.mjs";

export const ROUNDS = Number(process.env.ROUNDS ?? 13);
export const CLIENT_ID = "aBcD1234aBcD1234aBcD1234aBcD1234";
export const LOGIN_BODY = JSON.stringify({
  client_id: CLIENT_ID,
  connection: "email",
  username: "user@example.com",
  password: "123456",
  scope: "openid profile",
});

const COMMON = `
wrk.headers["User-Agent"] = "Example/4.2 CFNetwork/1121 Darwin/19.3"
wrk.headers["Auth0-Client"] = "${Buffer.from('{"name":"Auth0.swift","version":"1.19.0"}').toString("base64url")}"
function done(summary, latency)
  local e = summary.errors
  print(string.format('\\n{"requests":%d,"seconds":%f,"errors":%d,"p99":%f}', summary.requests, summary.duration / 1e6,
    e.connect + e.read + e.write + e.status + e.timeout, latency:percentile(99) / 1000))
end`;
const scripts = directoryWith({
  login: `wrk.method = "POST"; wrk.path = "/oauth/ro"; wrk.headers["Content-Type"] = "application/json"; wrk.body = [[${LOGIN_BODY}]]${COMMON}`,
  pass: `wrk.path = "/userinfo"; wrk.headers["Authorization"] = "Bearer ${"a".repeat(32)}"${COMMON}`,
});

export function cpuSeconds(pid) {
  const ofThread = (id) =>
    Number(fs.readFileSync(`/proc/${pid}/task/${id}/schedstat`, "utf8").split(" ")[0]);
  return fs.readdirSync(`/proc/${pid}/task`).reduce((sum, id) => sum + ofThread(id), 0) / 1e9;
}

/** `result()` waits for its end. Any failed request fails the benchmark. */
function startLoad(contender, { kind = "login", connections = 64, url = contender.url }, seconds) {
  const before = cpuSeconds(contender.pid);
  const flags = ["-t1", `-c${connections}`, `-d${seconds}s`, "--timeout", `${seconds + 10}s`];
  const wrk = start("taskset", ["-c", LOAD_CPU, "wrk", ...flags, "-s", `${scripts}/${kind}`, url]);
  async function result() {
    await wrk.exited;
    const figures = JSON.parse(wrk.stdout.trim().split("\n").at(-1));
    assert.ok(figures.errors === 0 && figures.requests > 0, wrk.stdout);
    return {
      ...figures,
      microseconds: ((cpuSeconds(contender.pid) - before) * 1e6) / figures.requests,
    };
  }
  return { child: wrk.child, result };
}

export const load = (contender, options = {}) =>
  startLoad(contender, options, options.seconds ?? 1).result();

/** Stops a load, and waits until its contender has finished the requests in flight. */
async function pause({ child, contender }) {
  child.kill("SIGSTOP");
  for (let used = 0; cpuSeconds(contender.pid) - used > 0.0002; await sleep(2))
    used = cpuSeconds(contender.pid);
}

/** A shared machine's speed drifts within a second, so the loads take short turns. */
async function inTurns(entries, turnMs) {
  const seconds = entries.length;
  const end = performance.now() + seconds * 1000;
  const loads = [];
  for (const [name, [contender, options = {}]] of entries) {
    loads.push({ name, contender, ...startLoad(contender, options, seconds), busy: turnMs });
    await sleep(turnMs);
    await pause(loads.at(-1));
  }
  const allEnd = performance.now() + seconds * 1000;
  for (const order = [...loads]; performance.now() + order.length * turnMs < end; order.reverse()) {
    for (const its of order) {
      const began = performance.now();
      its.child.kill("SIGCONT");
      await sleep(turnMs);
      its.busy += performance.now() - began;
      await pause(its);
    }
  }
  // Each has then had its time, and ends within one more short turn.
  await sleep(allEnd - performance.now());
  const results = {};
  for (const { name, child, result, busy } of loads) {
    const began = performance.now();
    child.kill("SIGCONT");
    results[name] = await result();
    results[name].rate = (results[name].requests * 1000) / (busy + performance.now() - began);
  }
  return results;
}

/** Loads each `name: [contender, options]` for about a second a round. No two share a contender. */
export async function pairedRounds(entries, count = ROUNDS, turnMs = 50) {
  const rounds = [];
  while (rounds.length < count) rounds.push(await inTurns(Object.entries(entries), turnMs));
  return rounds;
}

export const quantile = (values, share) =>
  [...values].sort((a, b) => a - b)[Math.floor(share * (values.length - 1))];
export const median = (values) => quantile(values, 0.5);
