// What a release wrote to Prometheus is judged as that release judged it. The scrapes are its own.
import fs from "node:fs";
import test from "node:test";
import { fill, startPrometheus } from "../support/prometheus.mjs";
import { cli, parseMetrics } from "../support/proxy.mjs";
import { assertAsRecorded, frozen, isHour, recordedRelease, setOf } from "./recording.mjs";
import { startScriptedTenant } from "./scripted_tenant.mjs";
import { sendTraffic, startReplica } from "./traffic.mjs";

const MINUTE = 60e3;
const scrapeFile = (release, when) => frozen(release, `recorded/scrape-${when}-traffic.txt`);

async function recordScrapes(t, release) {
  const proxy = await startReplica(t, await startScriptedTenant(t));
  const save = async (when) =>
    fs.writeFileSync(
      scrapeFile(release, when),
      (await proxy.metricsText()).replace(/^#.*\n/gm, ""),
    );
  await save("before");
  await sendTraffic(proxy);
  await save("after");
}

/** One replica, scraped twice a minute, that started at `start` and had its traffic at `calls`. */
function seriesOf(release, job, { start, calls, end }) {
  const series = new Map();
  for (const [when, from, until] of [
    ["before", start + 1000, calls],
    ["after", calls + 1000, end],
  ]) {
    const scraped = parseMetrics(`up 1\n${fs.readFileSync(scrapeFile(release, when), "utf8")}`);
    for (const { name, labels, value } of scraped) {
      if (isHour(labels.trait)) labels.trait = `${Math.floor(calls / (60 * MINUTE))}`;
      const key = JSON.stringify({ __name__: name, job, instance: "r0", ...labels });
      const isTime = /time(stamp)?_seconds$/.test(name) && !/certificate/.test(name) && value > 0;
      const moved = (/start_time/.test(name) ? start : calls) / 1000;
      if (!series.has(key)) series.set(key, []);
      for (let at = from; at < until; at += MINUTE / 2)
        series.get(key).push([at, isTime ? moved : value]);
    }
  }
  return [...series].map(([key, samples]) => ({ labels: JSON.parse(key), samples }));
}

async function checkHistory(t, release) {
  if ((await recordedRelease()) === release) await recordScrapes(t, release);
  const store = await startPrometheus(t, { rules: null });
  const now = Date.now();
  const ago = (minutes) => now - minutes * MINUTE;
  const lives = {
    calling: { start: ago(180), calls: ago(30), end: now },
    quiet: { start: ago(180), calls: ago(150), end: now },
    vanished: { start: ago(180), calls: ago(150), end: ago(60) },
  };
  await fill(
    [store],
    Object.entries(lives).flatMap(([job, life]) => seriesOf(release, job, life)),
  );

  const ask = async (job, ...args) => {
    const source = ["--prometheus", store.url, "--prometheus-labels", `job="${job}"`];
    return JSON.parse((await cli([...args, ...source, "--format", "json"])).stdout);
  };
  const byClient = (clients, pick) =>
    Object.fromEntries(clients.map((client) => [client.client_id, pick(client)]));
  const seen = {};
  for (const job of Object.keys(lives)) {
    const { verdict, clients } = await ask(
      job,
      "report",
      "--quiet-for",
      "2h",
      "--allow-blind",
      "15m",
    );
    seen[job] = {
      verdict,
      clients: byClient(clients, ({ calls, succeeded, failed, legacy_logins, ...client }) => ({
        verdict: client.verdict,
        counts: { calls, succeeded, failed, legacy_logins },
      })),
    };
  }
  const { clients } = await ask("calling", "plan", "--upstream", "https://example.eu.auth0.com");
  seen.findings = byClient(clients, ({ findings }) => setOf(findings.map(({ code }) => code)));
  await assertAsRecorded("history", seen, [release]);
}

for (const release of ["0.2.0", "0.3.0"]) {
  test(`history from ${release} gives the verdicts, counts and findings that it gave`, (t) =>
    checkHistory(t, release));
}
