// Sends load with wrk, and measures what it cost.
import assert from "node:assert/strict";
import fs from "node:fs";
import { directoryWith, run } from "../support/process.mjs";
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

/** Any failed request fails the benchmark. */
export async function load(
  contender,
  { kind = "login", connections = 64, seconds = 1, url = contender.url } = {},
) {
  const before = cpuSeconds(contender.pid);
  const wrk = await run("taskset", [
    "-c",
    LOAD_CPU,
    "wrk",
    "-t1",
    `-c${connections}`,
    `-d${seconds}s`,
    "--timeout",
    "10s",
    "-s",
    `${scripts}/${kind}`,
    url,
  ]);
  const result = JSON.parse(wrk.stdout.trim().split("\n").at(-1));
  assert.ok(result.errors === 0 && result.requests > 0, wrk.stdout);
  return {
    ...result,
    rate: result.requests / result.seconds,
    microseconds: ((cpuSeconds(contender.pid) - before) * 1e6) / result.requests,
  };
}

/** Loads each `name: [contender, options]` once a round, in an order that alternates. */
export async function pairedRounds(entries, count = ROUNDS) {
  const rounds = [];
  for (let round = 0; round < count; round++) {
    const order = round % 2 ? Object.entries(entries).reverse() : Object.entries(entries);
    const results = {};
    for (const [name, [contender, options]] of order)
      results[name] = await load(contender, options);
    rounds.push(results);
  }
  return rounds;
}

export const quantile = (values, share) =>
  [...values].sort((a, b) => a - b)[Math.floor(share * (values.length - 1))];
export const median = (values) => quantile(values, 0.5);
