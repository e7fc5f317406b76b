// Life stories of deployments over 15 days, each with the verdict that it must get.
import { ago, between, DAY, HOUR, MINUTE, SECOND } from "../support/history.mjs";

const LONG_AGO = ago(20 * DAY);
const steady = (more) => [{ from: LONG_AGO, ...more }];
const on = (instance, lives, options, labels) => [{ instance, ...labels }, lives, options];
const always = () => true;
const outage = (start, length) => between(ago(start), ago(start - length));
const call = (age, more) => ({ calls: [{ at: ago(age), ...more }] });
const SCANNER = { client: "scanner", known: 0, action: "forwarded", outcome: "denied" };

/** A life for each `length`, the last still running. */
const restarting = (length, pause, more, span = 15.2 * DAY) =>
  Array.from({ length: Math.ceil(span / length) }, (_, i) => ({
    from: ago(span - i * length),
    until: (i + 1) * length < span ? ago(span - (i + 1) * length + pause) : undefined,
    ...more,
  }));

/** Two pods replaced daily at three addresses, and a third pod each night. */
function cluster(more, options, callsOf = () => []) {
  const pod = (name, address, life) =>
    on(`10.0.0.${address}:9090`, [{ ...life, calls: callsOf(name, life) }], options, { pod: name });
  return [
    ...[0, 1].flatMap((slot) =>
      restarting(DAY, -MINUTE, more).map((life, day) =>
        pod(`p${day}-${slot}`, (day + slot) % 3, life),
      ),
    ),
    ...restarting(DAY, 18 * HOUR, more, 14.6 * DAY)
      .filter(({ until }) => until)
      .map((life, day) => pod(`night-${day}`, 9, life)),
  ];
}

/** Two pods, replaced every hour at any moment between two scrapes, and listed a little longer. */
const rollingRestarts = (drainDelay) =>
  [0, 1].flatMap((slot) =>
    restarting(HOUR + 7 * SECOND, -50 * SECOND, { drains: drainDelay }, 7.5 * HOUR).map(
      (life, n) => {
        const listed = between(life.from - 3 * SECOND, (life.until ?? Infinity) + 5 * SECOND);
        const phase = slot * 13 * SECOND;
        const options = { interval: 30 * SECOND, since: ago(8 * HOUR), phase, listed };
        return on(`10.0.${slot}.${n}:9090`, [life], options, { pod: `p${n}-${slot}` });
      },
    ),
  );

const ordinaryLife = (login) =>
  cluster({ drains: true }, { down: outage(4.1 * DAY, 10 * MINUTE) }, (pod, { from }) => [
    { at: from + HOUR, ...SCANNER },
    { at: from + HOUR, incomplete: true, outcome: "invalid_request" },
    ...(login && pod === "p7-1" ? [{ at: from + 2 * HOUR }] : []),
  ]);

// What a store may have been told to keep, since version 0.1.0 read no more.
const few = { keeps: /reload|known|legacy_requests|last_seen/ };
const longQuiet = call(14.5 * DAY);

/** Each is its verdict, its first reason, its targets, and any flags. */
export const stories = {
  quiet: [
    "safe",
    /no legacy call in the last 14d/,
    [on("r0", steady(longQuiet)), on("r1", steady())],
  ],
  replaced: [
    "safe",
    /no legacy call/,
    [on("r0", steady({ until: ago(100 * HOUR) })), on("r1", [{ from: ago(100.1 * HOUR) }])],
  ],
  "first-call": ["not_safe", /app made a legacy call/, [on("r0", steady(call(13 * DAY)))]],
  "call-at-a-replica-now-gone": [
    "not_safe",
    /app made a legacy call/,
    [on("r0", steady()), on("r1", steady({ ...call(101 * HOUR), until: ago(100 * HOUR) }))],
  ],
  "call-before-a-restart": [
    "not_safe",
    /app made a legacy call/,
    [on("r0", [...steady({ ...call(DAY + 3 * MINUTE), until: ago(DAY) }), { from: ago(DAY) }])],
  ],
  "call-while-prometheus-was-down": [
    "not_safe",
    /app made a legacy call/,
    [on("r0", steady(call(99 * HOUR)), { down: outage(100 * HOUR, 3 * HOUR) })],
  ],
  "call-under-a-target-label-named-endpoint": [
    "not_safe",
    /app made a legacy call/,
    [on("r0", steady(call(DAY)), {}, { endpoint: "admin", note: 'a "b" \\ c' })],
  ],
  stranger: ["unknown", /neither configured nor accepted/, [on("r0", steady(call(HOUR, SCANNER)))]],
  "never-routed-to": ["unknown", /never carried/, [on("r0", steady({ idle: true }))]],
  "routed-to-once": [
    "safe",
    /no legacy call/,
    [
      on("r0", [{ from: LONG_AGO, until: ago(17 * DAY) }], { since: ago(17.1 * DAY) }),
      on("r1", steady({ idle: true })),
    ],
  ],
  "prometheus-restarted": [
    "safe",
    /no legacy call/,
    [on("r0", steady(), { down: outage(100 * HOUR, 15 * MINUTE) })],
  ],
  "prometheus-down-as-the-period-began": [
    "safe",
    /no legacy call/,
    [on("r0", steady(), { down: outage(14.1 * DAY, 5 * HOUR) })],
  ],
  "unreachable-for-an-hour": [
    "safe",
    /no legacy call/,
    [on("r0", steady(), { fails: outage(100 * HOUR, HOUR) })],
  ],
  "replica-left-while-prometheus-was-down": [
    "unknown",
    /no scrape of r1, which was not seen to drain/,
    [on("r0", steady()), on("r1", steady({ until: ago(99 * HOUR), drains: true }))].map(
      ([labels, lives]) => [labels, lives, { down: outage(100 * HOUR, 2 * HOUR) }],
    ),
  ],
  "one-crash": [
    "safe",
    /no legacy call/,
    [on("r0", [...steady({ until: ago(DAY) }), { from: ago(DAY - MINUTE) }], { listed: always })],
  ],
  "daily-crashes": [
    "unknown",
    /no scrape|failed to scrape/,
    [on("r0", restarting(DAY, MINUTE), { listed: always })],
  ],
  "daily-restarts": [
    "safe",
    /no legacy call/,
    [on("r0", restarting(DAY, 3 * MINUTE, { drains: true }), { listed: always })],
    ["--allow-blind", "0"],
  ],
  ...Object.fromEntries(
    [false, true].map((isOld) => [
      `dies-every-three-minutes${isOld ? "-in-0.1.0" : ""}`,
      [
        "unknown",
        /no scrape of r1/,
        [on("r0", steady()), on("r1", restarting(3 * MINUTE, 5 * SECOND, { isOld }, 12 * HOUR))],
      ],
    ]),
  ),
  "replica-failing-scrapes": [
    "unknown",
    /failed to scrape r1/,
    [on("r0", steady()), on("r1", steady(), { fails: outage(3 * HOUR, DAY) })],
  ],
  "job-never-scraped": [
    "unknown",
    /failed to scrape r1/,
    [on("r0", steady()), on("r1", steady(), { fails: always }, { job: "elsewhere" })],
  ],
  "another-program-down": [
    "safe",
    /no legacy call/,
    [
      on("r0", steady()),
      on("r1", steady(), { fails: outage(DAY, HOUR), keeps: /^$/ }, { job: "node" }),
    ],
  ],
  "cluster-went-dark": [
    "unknown",
    /no scrape of any replica with cluster=us/,
    [
      on("r0", steady(), {}, { cluster: "eu" }),
      on("r0", steady(), { down: outage(5 * DAY, 6 * DAY) }, { cluster: "us" }),
    ],
  ],
  "cluster-retired": [
    "safe",
    /no legacy call/,
    [
      on("r0", steady(), {}, { cluster: "eu" }),
      on("r0", steady({ until: ago(5 * DAY), drains: true }), {}, { cluster: "us" }),
    ],
  ],
  "switched-off-for-an-hour": [
    "unknown",
    /no scrape of any replica/,
    [on("r0", [...steady({ until: ago(DAY), drains: true }), { from: ago(23 * HOUR) }])],
  ],
  "short-retention": ["unknown", /has not kept it/, [on("r0", steady(), { since: ago(10 * DAY) })]],
  stale: ["unknown", /no scrape of any/, [on("r0", steady(), { down: outage(HOUR / 2, DAY) })]],
  "never-scraped": ["unknown", /no scrape of any replica/, []],
  "scraped-through-a-balancer": [
    "unknown",
    /several processes answer/,
    [0, 1].map((turn) =>
      on("service", [{ from: LONG_AGO + turn * HOUR }], {
        since: ago(HOUR),
        listed: (time) => Math.floor(time / (20 * MINUTE)) % 2 === turn,
      }),
    ),
  ],
  // The chart's defaults. Each pod drains for longer than the interval, so one scrape sees it.
  "rolling-restarts-scraped-every-30s": [
    "safe",
    /no legacy call/,
    rollingRestarts(35 * SECOND),
    ["--quiet-for", "6h", "--allow-blind", "0"],
  ],
  "rolling-restarts-that-drain-between-scrapes": [
    "unknown",
    /was not seen to drain|failed to scrape/,
    rollingRestarts(10 * SECOND),
    ["--quiet-for", "6h", "--allow-blind", "0"],
  ],
  "ordinary-life": ["safe", /no legacy call/, ordinaryLife(false), ["--ignore", "scanner"]],
  "ordinary-life-and-a-login": [
    "not_safe",
    /^app made/,
    ordinaryLife(true),
    ["--ignore", "scanner"],
  ],
  "ordinary-life-in-0.1.0": ["safe", /no legacy call/, cluster({ isOld: true })],
  "few-metrics-kept": ["safe", /no legacy call/, [on("r0", steady(longQuiet), few)]],
  "few-metrics-kept-and-a-gap": [
    "unknown",
    /no scrape of any replica/,
    [on("r0", steady(longQuiet), { ...few, down: outage(100 * HOUR, 15 * MINUTE) })],
  ],
  "last-seen-dropped": [
    "unknown",
    /dropped their last-seen/,
    [on("r0", steady(call(5 * HOUR)), { keeps: /^(?!.*last_seen)/ })],
  ],
};
