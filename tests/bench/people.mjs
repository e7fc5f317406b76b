// What counting people costs: CPU on a login, series, memory, and the time of a report.
import assert from "node:assert/strict";
import fs from "node:fs";
import http from "node:http";
import { ago, DAY, HOUR, MINUTE, NOW, SECOND, target } from "../support/history.mjs";
import { inParallel, send, startUpstream } from "../support/http.mjs";
import { KEEPING } from "../support/kept_sessions.mjs";
import { countingTarget } from "../support/people_history.mjs";
import { releaseBinary, residentBytes, run } from "../support/process.mjs";
import { fill, startPrometheus } from "../support/prometheus.mjs";
import { telemetry } from "../support/proxy.mjs";
import { drawWorld } from "../support/switch_day.mjs";
import { bridge, tenant, tokenWith } from "./contenders.mjs";
import { lastRelease } from "./last_release.mjs";
import { load, median, pairedRounds } from "./load.mjs";
import { megabytes, say, spread } from "./print.mjs";

const PODS = 50;

async function cpu() {
  const upstream = await tenant();
  // With no room for unlisted clients, nothing is learnt and nobody is counted.
  const limits = { accepted_clients: 0, pool_idle_timeout: "600s" };
  const entries = { counting: [await bridge(upstream)], not: [await bridge(upstream, { limits })] };
  for (const [contender] of Object.values(entries)) await load(contender);
  const rounds = await pairedRounds(entries);
  say(
    "CPU per login with counting and learning, against neither",
    spread(rounds.map(({ counting, not }) => counting.microseconds / not.microseconds)),
  );
}

/** Each version has a user agent of its own too. */
async function scrape(clients, versions, people) {
  const upstream = await startUpstream({ after() {} }, ({ params }, response) => {
    upstream.calls.length = 0;
    response.end(JSON.stringify({ id_token: tokenWith({ sub: params.username }) }));
  });
  const ours = await bridge(upstream);
  const agent = new http.Agent({ keepAlive: true });
  await inParallel(clients * people, 16, async (i) => {
    const version = `1.${Math.floor(i / clients) % versions}`;
    const client_id = `${i % clients}`.padEnd(32, "x");
    const json = {
      client_id,
      connection: "email",
      username: `u${i}`,
      password: "1",
      scope: "openid email offline_access",
    };
    const headers = {
      "auth0-client": telemetry("Auth0.swift", version),
      "user-agent": `Acme/${version}`,
    };
    assert.equal((await send(ours.url, "/oauth/ro", { json, headers, agent })).status, 200);
  });
  agent.destroy();
  const admin = `http://${/"admin_listen":"(.*?)"/.exec(fs.readFileSync(`${ours.cwd}/output`, "utf8"))[1]}`;
  const seconds = [];
  let text = "";
  for (let i = 0; i < 5; i++) {
    const began = performance.now();
    ({ text } = await send(admin, "/metrics"));
    seconds.push((performance.now() - began) / 1000);
  }
  await send(admin, "/status");
  say(
    `${clients} clients with ${versions} versions and ${people} people each`,
    `${text.match(/^\w/gm).length} series in ${median(seconds).toFixed(2)} s; peak memory ${megabytes(residentBytes(ours.pid, "VmHWM"))}`,
  );
}

/** Five pods at a time and 200 clients. Five clients have 200 people a day on four versions. */
function* month() {
  const dense = /^up$|process_start_time|config_last_reload|draining/;
  for (let pod = 0; pod < PODS; pod++) {
    const from = ago(30 * DAY + 3 * HOUR) + Math.floor(pod / 5) * 3 * DAY;
    const until = pod < PODS - 5 ? from + 3 * DAY + 5 * MINUTE : undefined;
    const calls = [];
    for (let i = 0; i < 200; i++) {
      const call = { at: from + 4 * HOUR, client: `client-${i}`, person: `${i}` };
      calls.push(call, { ...call, modern: true });
      for (let n = 0; n < (i < 5 ? 120 : 0); n++) {
        const sdk = ["Auth0.swift", `1.${n % 4}`];
        calls.push({
          ...call,
          at: from + (n + 1) * 35 * MINUTE,
          person: `${i}-${pod % 10}-${n}`,
          sdk,
        });
      }
    }
    const labels = { job: "bridge", pod: `pod-${pod}`, instance: `10.0.0.${pod % 10}:9464` };
    const life = { from, until, drains: Boolean(until), calls };
    yield* target(labels, [life], { interval: 15 * SECOND, since: from, keeps: dense });
    // The rest is filled only where it is read: round the end of each day and of each life.
    const down = (time) => (NOW + HOUR - time) % DAY > 4.5 * HOUR;
    for (const series of countingTarget(labels, [life], {
      interval: 5 * MINUTE,
      since: from,
      down,
    }))
      if (!dense.test(series.labels.__name__)) yield series;
  }
}

async function report() {
  const cleanups = [];
  const prometheus = await startPrometheus({ after: (it) => cleanups.push(it) }, { rules: null });
  await fill([prometheus], month());
  const flags = [
    "report",
    "--prometheus",
    prometheus.url,
    "--quiet-for",
    "30d",
    "--format",
    "json",
  ];
  const timed = async (program) => {
    const began = performance.now();
    const { people } = JSON.parse((await run(program, flags)).stdout);
    assert.ok(program !== releaseBinary || people > 5000, `${people} people`);
    return (performance.now() - began) / 1000;
  };
  const rounds = [];
  for (let i = 0; i < 7; i++) rounds.push([await timed(releaseBinary), await timed(lastRelease())]);
  for (const cleanup of cleanups) await cleanup();
  say(
    `report on 30 days of ${PODS} pods with people, against 0.3.0`,
    `${spread(rounds.map(([now, then]) => now / then))}: ${median(rounds.map(([now]) => now)).toFixed(1)} s`,
  );
}

/** What a metrics store is sent for one app with four versions, on two replicas scraped every 30 s. */
export async function samples() {
  const stages = {
    "all rewritten": { mode: "rewrite" },
    "half rewritten": { mode: "observe", rollout: [{ mode: "rewrite", percent: 50 }] },
  };
  for (const [stage, legacy] of Object.entries(stages)) {
    const cleanups = [];
    const world = await drawWorld({ after: (it) => cleanups.push(it) }, "bench", [3000], {
      legacy,
      client: { ...KEEPING, social: { google: {} } },
      rate: "1000/s",
      replicas: 2,
      habits: ["code", "code", "code", "old session", "google", "google access token"],
    });
    await world.liveOnePeriod();
    const costs = [];
    for (const people of ["versions", "clients", "none"]) {
      let series = 0;
      for (const proxy of world.proxies) {
        await proxy.reconfigure({ ...world.config, admin: { people } });
        series += (await proxy.metricsText()).match(/^\w/gm).length;
      }
      costs.push(`${2 * series} with ${people}`);
    }
    for (const cleanup of cleanups.reverse()) await cleanup();
    say(`samples a minute, 3,000 people on all four endpoints, ${stage}`, costs.join(", "));
  }
}

export async function people() {
  await samples();
  await report();
  await scrape(5, 8, 4000);
  await scrape(1000, 1, 100);
  await cpu();
}
