// The verdict on real stores. All histories share one of each, told apart by a label.
import assert from "node:assert/strict";
import test from "node:test";
import { authority, localhost } from "../support/certificates.mjs";
import { ago, between, DAY, HOUR, MINUTE, target } from "../support/history.mjs";
import { send, startUpstream } from "../support/http.mjs";
import { directoryWith } from "../support/process.mjs";
import { runsAll } from "../support/process.mjs";
import { fill, startPrometheus, startSecondStore } from "../support/prometheus.mjs";
import { cli } from "../support/proxy.mjs";
import { assertVerdict, report } from "../support/report.mjs";
import { lines, saved } from "../support/tenant_logs.mjs";
import { madeUp, QUIET_FOR, tallyOf } from "./made_up.mjs";
import { stories } from "./stories.mjs";

// SEEDS=500 tries more histories.
const histories = Array.from({ length: Number(process.env.SEEDS ?? 36) }, (_, seed) =>
  madeUp(seed),
);

const daily = (count, more) =>
  Array.from({ length: 15 }, (_, day) => ({
    at: ago((day + 0.5) * DAY),
    count: count(day),
    ...more,
  }));
const fading = [
  ...daily((day) => day + 1),
  ...daily(() => 2, { outcome: "wrong_credentials" }),
  ...daily(() => 3, { modern: true }),
  { at: ago(14.7 * DAY), endpoint: "tokeninfo", action: "forwarded" },
  { at: ago(HOUR), endpoint: "delegation", action: "forwarded" },
];
const lifeOf = (from, until) => ({
  from,
  until,
  drains: Boolean(until),
  calls: fading.filter(({ at }) => between(from, until ?? Infinity)(at)),
});
const counted = [lifeOf(ago(20 * DAY), ago(6.2 * DAY)), lifeOf(ago(6.2 * DAY))];

function* seriesOf(story, targets) {
  for (const [labels, lives, options] of targets)
    yield* target({ job: "bridge", story, ...labels }, lives, options);
}

function* everything() {
  for (const [story, [, , targets]] of Object.entries(stories)) {
    // Prometheus takes a series' samples only in order, and these two share every series.
    const series = [...seriesOf(story, targets)];
    if (story.includes("balancer")) {
      const pieces = series.flatMap(({ labels, samples }) =>
        samples.map((sample) => ({ labels, samples: [sample] })),
      );
      yield* pieces.sort((a, b) => a.samples[0][0] - b.samples[0][0]);
    } else yield* series;
  }
  for (const [seed, { targets }] of histories.entries()) yield* seriesOf(`seed-${seed}`, targets);
  yield* seriesOf("counted", [[{ instance: "r0" }, counted]]);
  yield* seriesOf("two-jobs", [
    [{ instance: "r0" }, counted, { interval: 5 * MINUTE }],
    [{ instance: "pod-0", job: "pods" }, counted, { interval: 5 * MINUTE, phase: MINUTE }],
  ]);
}

const reading = (story, ...stores) => [
  ...stores.flatMap(({ url }) => ["--prometheus", url]),
  ...["--prometheus-labels", `story="${story}"`],
];

async function checkHistory(store, seed) {
  const { records, calls, quiet } = histories[seed];
  const logs = records ? ["--tenant-logs", saved(lines(records))] : [];
  const result = await report(...reading(`seed-${seed}`, store), ...logs, "--quiet-for", QUIET_FOR);
  const about = `seed ${seed}: ${JSON.stringify([calls.map((at) => new Date(at)), result])}`;
  const isWithin = (at, { from, until }) => at >= Date.parse(from) && at <= Date.parse(until);
  const made = calls.filter((at) => isWithin(at, result.period));
  const visible = made.filter((at) => !result.blind.stretches.some((gap) => isWithin(at, gap)));
  if (visible.length) assert.equal(result.verdict, "not_safe", about);
  if (!made.length) assert.notEqual(result.verdict, "not_safe", about);
  if (quiet) assert.equal(result.verdict, "safe", about);
  return `${result.verdict}${made.length ? " with a call" : ""}`;
}

test("the verdict from metrics", async (t) => {
  const [prometheus, victoria] = await Promise.all([
    startPrometheus(t, { rules: null }),
    startSecondStore(t),
  ]);
  await fill([prometheus, victoria], everything());

  for (const [name, store] of Object.entries({
    Prometheus: prometheus,
    ...(runsAll && { VictoriaMetrics: victoria }),
  })) {
    await t.test(`${name}: life stories`, { concurrency: 2 }, (inner) =>
      Promise.all(
        Object.entries(stories).map(([story, [verdict, reason, , flags = []]]) =>
          inner.test(`${story} is ${verdict}`, async () =>
            assertVerdict(await report(...reading(story, store), ...flags), verdict, reason),
          ),
        ),
      ),
    );

    await t.test(
      `${name}: no made-up history hides a call outside its monitoring gaps`,
      async (inner) => {
        const outcomes = await tallyOf(histories, (seed) => checkHistory(store, seed));
        inner.diagnostic(JSON.stringify(outcomes));
        assert.ok(
          outcomes.safe && outcomes["not_safe with a call"] && outcomes["safe with a call"],
        );
      },
    );

    await t.test(`${name}: counts and the trend are exact across a restart`, async () => {
      const [client] = (await report(...reading("counted", store))).clients;
      const { calls, succeeded, failed, legacy_logins, modern_logins, forwarded_to } = client;
      assert.deepEqual(
        [calls, succeeded, failed, legacy_logins, modern_logins, forwarded_to],
        [134, 106, 28, 133, 42, ["delegation"]],
      );
      assert.deepEqual(
        client.trend.map((day) => day.calls),
        [16, 15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 4],
      );
    });

    await t.test(`${name}: a pod that two jobs scrape counts once`, async () => {
      const figures = async (story) => {
        const [client] = (await report(...reading(story, store))).clients;
        return [
          client.calls,
          client.failed,
          client.modern_logins,
          client.trend.map((day) => day.calls),
        ];
      };
      assert.deepEqual(await figures("two-jobs"), await figures("counted"));
    });

    await t.test(`${name}: the verdict does not turn on where the period begins`, async () => {
      for (const length of ["181s", "7m", "59m", "1h3m", "25h", "13d23h57m"])
        assertVerdict(await report(...reading("quiet", store), "--quiet-for", length), "safe");
    });
  }

  await t.test("the text has the trend and the monitoring gaps", async () => {
    const { stdout } = await cli(["report", ...reading("counted", prometheus), "--verbose"]);
    assert.match(
      stdout,
      /CALLS BY DAY( +\d\d-\d\d){14}\napp +16 +15 [^]*Monitoring gaps: 0s, and the limit is 10m/,
    );
  });

  await t.test("two stores of the same replicas cover each other, and others do not", async () => {
    const life = [{ from: ago(20 * DAY), calls: [{ at: ago(14.5 * DAY) }] }];
    const early = { down: between(ago(5 * DAY), Infinity) };
    const late = { since: ago(6 * DAY) };
    await fill([prometheus], seriesOf("pair", [[{ instance: "r0" }, life, early]]));
    await fill([prometheus], seriesOf("apart", [[{ instance: "r0" }, life]]));
    await fill([victoria], seriesOf("pair", [[{ instance: "r0" }, life, late]]));
    await fill([victoria], seriesOf("apart", [[{ instance: "r1" }, life, late]]));
    assertVerdict(await report(...reading("pair", prometheus)), "unknown");
    assertVerdict(await report(...reading("pair", prometheus, victoria)), "safe");
    assertVerdict(await report(...reading("apart", prometheus, victoria)), "unknown", /not kept/);
    const twice = await report(...reading("counted", prometheus, victoria));
    assert.equal(twice.clients[0].calls, 134);
  });

  await t.test("an answer that says it is partial is never safe", async (inner) => {
    for (const mark of [{ isPartial: true }, { warnings: ["a store is down"] }]) {
      const cluster = await startUpstream(inner, async ({ url }, response) =>
        response.end(JSON.stringify({ ...(await send(victoria.url, url)).json, ...mark })),
      );
      assertVerdict(await report(...reading("quiet", cluster)), "unknown", /result is partial/);
    }
  });

  await t.test("a store behind a login is reached, and no credential is printed", async (inner) => {
    const logins = ["Bearer hush", `Basic ${btoa("me:hush@:")}`];
    const gate = await startUpstream(
      inner,
      async ({ headers, url }, response) => {
        if (!logins.includes(headers.authorization) || headers["x-scope-orgid"] !== "team")
          return response.writeHead(401).end();
        return response.end((await send(prometheus.url, url.replace("/prometheus", ""))).text);
      },
      { tls: localhost },
    );
    const files = directoryWith({
      token: "hush\r\n",
      basic: "\uFEFFme:hush@:\n",
      headers: "Authorization: Bearer hush\r\nX-Scope-OrgID: team\r\n",
    });
    const source = reading("quiet", { url: `${gate.url}/prometheus/` });
    const inUrl = reading("quiet", { url: gate.url.replace("//", "//me:hush%40:@") });
    const ca = ["--prometheus-ca-file", authority.certFile];
    const header = ["--prometheus-header", "X-Scope-OrgID: team"];
    const token = ["--prometheus-token-file", `${files}/token`];
    for (const flags of [
      [...source, ...header, ...token],
      [...source, ...header, "--prometheus-basic-auth-file", `${files}/basic`],
      [...source, "--prometheus-header", `@${files}/headers`],
      [...inUrl, ...header],
    ]) {
      const result = await report(...flags, ...ca);
      assertVerdict(result, "safe");
      assert.doesNotMatch(JSON.stringify(result), /hush/);
    }
    assertVerdict(await report(...source, ...ca, ...token), "unknown", /status 401/);
    assertVerdict(await report(...source, ...token), "unknown", /TLS failed/);
  });
});
