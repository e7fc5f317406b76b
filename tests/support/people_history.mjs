// Adds to a made-up history what a replica that counts people would have said, and what can go
// wrong between it and the store.
import { createHash } from "node:crypto";
import { HOUR, MINUTE, target } from "./history.mjs";
import { STALE } from "./remote_write.mjs";

const WINDOW = 24 * HOUR + 15 * MINUTE;
const HIDING = ["rejected", "misconfigured", "upstream_error"];

const hashes = new Map();
function registerOf(person, size) {
  if (!hashes.has(person)) hashes.set(person, createHash("md5").update(String(person)).digest());
  const hash = hashes.get(person);
  return [hash[0] % size, Math.min(Math.clz32(hash.readUInt32BE(1)) + 1, 31)];
}

/** The value at each scrape of a counter or gauge that `changes`, a list of [time, change]. */
function sampled(times, changes, value = 0) {
  let next = 0;
  return times.map((time) => {
    while (changes[next]?.[0] <= time) value = changes[next++][1](value);
    return [time, value];
  });
}

/** A register has a sample only while it is set. */
function registerSamples(times, sightings) {
  let [first, end] = [0, 0];
  return times.flatMap((time) => {
    while (sightings[end]?.[0] <= time) end++;
    while (first < end && sightings[first][0] < time - WINDOW) first++;
    let rank = 0;
    for (let i = first; i < end; i++) rank = Math.max(rank, sightings[i][1]);
    return rank ? [[time, rank]] : [];
  });
}

function* clientSeries(client_id, calls, allTimes) {
  const times = allTimes.filter((time) => time >= calls[0].at);
  const served = calls.filter(({ outcome = "success" }) => outcome === "success");
  const hidden = calls.filter(({ outcome }) => HIDING.includes(outcome));
  const lastSeen = served.map(({ at }) => [at, () => at / 1000]);
  const hiddenCalls = hidden.map(({ at, count = 1 }) => [at, (value) => value + count]);
  yield ["people_last_seen_timestamp_seconds", { client_id }, sampled(times, lastSeen)];
  yield ["people_hidden_requests_total", { client_id }, sampled(times, hiddenCalls)];

  const registers = new Map();
  for (const { at, person, sdk = ["Auth0.swift", "1.19.0"], agent, fellBack } of served) {
    const named = (cohort, [cohort_name, cohort_version]) => ({
      cohort,
      cohort_name,
      cohort_version,
    });
    const cohorts = [{ cohort: "all" }, named("sdk", sdk)];
    if (agent) cohorts.push(named("user_agent", agent));
    if (fellBack) cohorts.push({ cohort: "old_refresh_token" });
    for (const cohort of cohorts) {
      const [register, rank] = registerOf(person, cohort.cohort === "all" ? 256 : 64);
      const key = JSON.stringify({ client_id, ...cohort, register: String(register) });
      if (!registers.has(key)) registers.set(key, []);
      registers.get(key).push([at, rank]);
    }
  }
  const counts = new Map([["all", new Map()]]);
  for (const [key, sightings] of registers) {
    const [labels, samples] = [JSON.parse(key), registerSamples(times, sightings)];
    if (!counts.has(labels.cohort)) counts.set(labels.cohort, new Map());
    const count = counts.get(labels.cohort);
    for (const [time] of samples) count.set(time, (count.get(time) ?? 0) + 1);
    yield ["people_register", labels, samples];
  }
  for (const [cohort, count] of counts)
    yield [
      "people_series",
      { client_id, cohort },
      times.map((time) => [time, count.get(time) ?? 0]),
    ];
}

function* lifeSeries(life, times) {
  const calls = (life.calls ?? []).filter(({ modern }) => !modern).sort((a, b) => a.at - b.at);
  const replies = calls.map(({ at, count = 1 }) => [at, (value) => value + count]);
  yield ["requests_total", { route: "legacy", status: "2xx" }, sampled(times, replies)];
  if (life.isOld || life.countsNobody) return;
  yield ["process_time_seconds", {}, times.map((time) => [time, time / 1000])];
  yield ["people_window_seconds", {}, times.map((time) => [time, WINDOW / 1000])];
  const real = calls.filter(({ incomplete }) => !incomplete);
  for (const id of new Set(real.map(({ client = "app" }) => client)))
    yield* clientSeries(
      id,
      real.filter(({ client = "app" }) => client === id),
      times,
    );
}

function* withPeople(labels, lives, options) {
  for (const series of target(labels, lives, { ...options, keeps: /./ })) {
    yield series;
    if (series.labels.__name__ !== "oidc_bridge_process_info") continue;
    const life = lives.find(({ from }) => String(from) === series.labels.run);
    const times = series.samples.filter(([, value]) => value !== STALE).map(([time]) => time);
    for (const [name, own, samples] of lifeSeries(life, times))
      if (samples.length)
        yield { labels: { __name__: `oidc_bridge_${name}`, ...labels, ...own }, samples };
  }
}

/**
 * As `target`. A call that succeeds has its `person`, and may have a user `agent`.
 *   slowClock   {by, until}: the replica's clock is that slow until then
 *   fullAt      from then on the store takes no new series, but for `up`
 *   keeps       which metrics the store keeps
 */
export function* countingTarget(labels, lives, options = {}) {
  const { slowClock, fullAt = Infinity, keeps = /./ } = options;
  const stored = new Set();
  for (const series of withPeople(labels, lives, options)) {
    const name = series.labels.__name__;
    const key = JSON.stringify(series.labels);
    if (series.samples[0][0] < fullAt) stored.add(key);
    if (name !== "up" && !(stored.has(key) && keeps.test(name.replace("oidc_bridge_", ""))))
      continue;
    if (slowClock && /(timestamp|_time)_seconds$/.test(name)) {
      series.samples = series.samples.map(([time, value]) => [
        time,
        value !== STALE && value > 0 && time < slowClock.until
          ? value - slowClock.by / 1000
          : value,
      ]);
    }
    yield series;
  }
}
