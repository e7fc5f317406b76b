// Makes up what Prometheus would have stored about replicas with a given life story.
import { STALE } from "./remote_write.mjs";

export const [SECOND, MINUTE, HOUR, DAY] = [1e3, 60e3, 3600e3, 86400e3];
export const NOW = Date.now();
export const ago = (duration) => Math.round(NOW - duration);
export const between = (from, until) => (time) => time >= from && time < until;

// A replica that still runs has samples for as long as a test may take.
const END = NOW + 9 * MINUTE;

/** Numbers from 0 to 1 that depend only on the seed. */
export function seededRandom(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1);
  return () => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  };
}

/** The changes that one call makes: each a metric, its labels, and its new value from its old. */
function changesOf(call, isOld) {
  const { at, client: client_id = "app", endpoint = "oauth_ro", count = 1, known = 1 } = call;
  const { action = "rewritten", outcome = "success", sdk = ["Auth0.swift", "1.19.0"] } = call;
  const add = (value) => value + count;
  const ofClient = [
    ["client_known", { client_id }, () => known],
    ["client_info", { client_id, name: call.name ?? client_id }, () => 1],
    ["client_mode", { client_id, mode: call.mode ?? "rewrite" }, () => 1],
  ];
  if (call.modern) {
    return [
      ...ofClient,
      ["modern_requests_total", { client_id, grant: "passwordless_otp" }, add],
      ["logins_total", { style: "modern" }, add],
    ];
  }
  const counted = [
    ...ofClient,
    ["legacy_requests_total", { client_id, endpoint, action, outcome }, add],
    ["legacy_sdk_requests_total", { client_id, sdk: sdk[0], sdk_version: sdk[1] }, add],
  ];
  if (call.incomplete && !isOld)
    return [...counted, ["legacy_incomplete_requests_total", { client_id, endpoint }, add]];
  return [
    ...counted,
    ["legacy_last_seen_timestamp_seconds", { client_id, endpoint }, () => at / 1000],
    endpoint === "oauth_ro" && ["logins_total", { style: "legacy" }, add],
    call.isFailing && ["rewrite_failing", { client_id }, () => 1],
    action === "rejected" && ["rejections_total", { rule: "clients.mode" }, add],
    call.fellBack && ["fallbacks_total", { client_id, endpoint }, add],
    action === "forwarded" && [
      "legacy_last_forwarded_timestamp_seconds",
      { client_id },
      () => at / 1000,
    ],
  ].filter(Boolean);
}

/** Each series of one process, with the times at which its value changes. */
function stepsOf({ from, until, drains, calls = [], idle, isOld }, interval) {
  const steps = new Map();
  const change = (at, name, labels, next) => {
    const key = JSON.stringify([name, labels]);
    if (!steps.has(key)) steps.set(key, { name, labels, changes: [] });
    const { changes } = steps.get(key);
    changes.push([at, next(changes.at(-1)?.[1] ?? 0)]);
  };
  change(from, "process_start_time_seconds", {}, () => from / 1000);
  change(from, "process_info", { run: String(from) }, () => 1);
  change(from, "config_last_reload_successful", {}, () => 1);
  change(from, "build_info", { version: isOld ? "0.1.0" : "0.2.0" }, () => 1);
  change(from, "logins_total", { style: "legacy" }, () => 0);
  change(from, "logins_total", { style: "modern" }, () => Number(!idle));
  if (!isOld) change(from, "draining", {}, () => 0);
  if (!isOld && drains)
    change(until - (drains === true ? interval : drains), "draining", {}, () => 1);
  for (const call of [...calls].sort((a, b) => a.at - b.at))
    for (const [name, labels, next] of changesOf(call, isOld)) change(call.at, name, labels, next);
  return steps.values();
}

/**
 * The series of one scrape target.
 *   lives     its processes, oldest first: {from, until, drains, calls, idle, isOld}
 *             `drains` is how long it drains, or true for one interval
 *   listed    when Prometheus knows the target; by default, while a process lives
 *   fails     when its scrapes fail although a process lives
 *   down      when Prometheus scrapes nothing; it then marks no series as ended
 *   keeps     which metrics the store keeps
 */
export function* target(labels, lives, options = {}) {
  const { interval = 2 * MINUTE, since = ago(15.2 * DAY), phase = 7 * SECOND } = options;
  const { down = () => false, fails = () => false, keeps = /./ } = options;
  const lifeAt = (time) => lives.find(({ from, until = Infinity }) => from <= time && time < until);
  const { listed = lifeAt } = options;

  const scrapes = new Map(lives.map((life) => [life, []]));
  const up = [];
  for (let time = since - (since % interval) + phase; time < END; time += interval) {
    if (down(time) || !listed(time)) continue;
    const life = !fails(time) && lifeAt(time);
    up.push([time, Number(Boolean(life))]);
    if (life) scrapes.get(life).push(time);
  }
  if (up.length) yield { labels: { __name__: "up", ...labels }, samples: up };

  for (const [life, times] of scrapes) {
    for (const { name, labels: own, changes } of stepsOf(life, interval)) {
      if (!keeps.test(name)) continue;
      let next = 0;
      const samples = times
        .filter((time) => time >= changes[0][0])
        .map((time) => {
          while (changes[next]?.[0] <= time) next++;
          return [time, changes[next - 1][1]];
        });
      if (!samples.length) continue;
      const missed = times.at(-1) + interval;
      if (life.until && !down(missed)) samples.push([missed - 1, STALE]);
      yield { labels: { __name__: `oidc_bridge_${name}`, ...labels, ...own }, samples };
    }
  }
}
