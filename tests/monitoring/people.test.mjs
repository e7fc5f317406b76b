// People in real stores: from real replicas, and from made-up histories whose truth is known.
import assert from "node:assert/strict";
import test from "node:test";
import { people as peopleQuery } from "../../dashboards/grafana/people.mjs";
import { ago, between, DAY, HOUR, MINUTE } from "../support/history.mjs";
import { assertAbout, logIn } from "../support/people.mjs";
import { countingTarget } from "../support/people_history.mjs";
import { planOf } from "../support/plan.mjs";
import { eventually, runsAll } from "../support/process.mjs";
import { fill, startPrometheus, startSecondStore } from "../support/prometheus.mjs";
import { startProxy, startStack } from "../support/proxy.mjs";
import { assertVerdict, report } from "../support/report.mjs";
import { madeUpWithPeople, QUIET_FOR, tallyOf } from "./made_up.mjs";

// SEEDS=500 tries more histories.
const histories = Array.from({ length: Number(process.env.SEEDS ?? 36) }, (_, seed) =>
  madeUpWithPeople(seed),
);

const crowd = (name, count, at, more) =>
  Array.from({ length: count }, (_, i) => ({ at, person: `${name}-${i}`, count: 2, ...more }));
const lifeWith = (calls, from = ago(20 * DAY), until = undefined) => ({
  from,
  until,
  drains: Boolean(until),
  calls: calls.filter(({ at }) => between(from, until ?? Infinity)(at)),
});
const on = (instance, lives, options) => [
  { instance },
  lives,
  { interval: 5 * MINUTE, since: ago(4.2 * DAY), ...options },
];

const threeDays = [
  ...crowd("gone", 30, ago(3.5 * DAY)),
  ...crowd("a", 40, ago(2.5 * DAY)),
  ...crowd("a", 20, ago(1.3 * DAY)),
  ...crowd("b", 9, ago(0.5 * DAY), { sdk: ["Auth0.Android", "1.3.0"] }),
];
const restart = ago(1.2 * DAY);
const login = (age, more) => lifeWith([{ at: ago(age), person: "a", count: 3, ...more }]);
const stories = {
  restarts: [on("r0", [lifeWith(threeDays, undefined, restart), lifeWith(threeDays, restart)])],
  "down-as-a-day-ended": [
    on("r0", [lifeWith(threeDays)], { down: between(ago(2.6 * DAY), ago(1.7 * DAY)) }),
  ],
  "down-for-two-days": [
    on("r0", [lifeWith(threeDays)], { down: between(ago(2.6 * DAY), ago(0.6 * DAY)) }),
  ],
  "older-release": [
    on("r0", [
      { ...lifeWith(threeDays, undefined, restart), countsNobody: true },
      lifeWith(threeDays, restart),
    ]),
  ],
  // Its last scrape is older than an instant query reaches back.
  "scraped-seldom": [
    on("r0", [lifeWith([...threeDays, { at: ago(HOUR), client: "hurt", isFailing: true }])], {
      interval: 14 * MINUTE,
      phase: ago(6 * MINUTE) % (14 * MINUTE),
    }),
    on("gone", [
      lifeWith([{ at: ago(2 * DAY), mode: "observe", isFailing: true }], undefined, ago(DAY)),
    ]),
  ],
  "at-its-limit": [on("r0", [login(10 * MINUTE)], { fullAt: ago(DAY) })],
  "at-its-limit-with-a-refresh": [
    on("r0", [login(HOUR, { endpoint: "delegation" })], { fullAt: ago(DAY) }),
  ],
  "at-its-limit-with-a-new-replica": [
    on("r0", [lifeWith([])]),
    on("r1", [{ ...login(HOUR), from: ago(2 * HOUR) }], { fullAt: ago(DAY) }),
  ],
  "at-its-limit-with-new-people": [on("r0", [lifeWith(threeDays)], { fullAt: ago(3 * DAY) })],
};

function* everything() {
  const all = [
    ...Object.entries(stories),
    ...histories.map(({ targets }, seed) => [`seed-${seed}`, targets]),
  ];
  for (const [story, targets] of all)
    for (const [labels, lives, options] of targets)
      yield* countingTarget({ job: "bridge", story, ...labels }, lives, options);
}

const ask = (store, story, ...flags) =>
  report("--prometheus", store.url, "--prometheus-labels", `story="${story}"`, ...flags);

async function checkHistory(store, seed) {
  const { calls, trouble } = histories[seed];
  const asking = (...flags) => ask(store, `seed-${seed}`, "--quiet-for", QUIET_FOR, ...flags);
  const plain = await asking();
  const isWithin = (at, { from, until }) => at >= Date.parse(from) && at <= Date.parse(until);
  const blind = plain.blind.stretches;
  const seen = calls.filter(({ at }) => !blind.some((stretch) => isWithin(at, stretch))).length;
  const about = `seed ${seed}, ${trouble}, ${seen} people: ${JSON.stringify(plain)}`;
  if (seen === 0) return "nobody";
  assert.notEqual(plain.verdict, "safe", about);
  const tooFew = Math.ceil(seen / 1.2) - 1;
  assert.notEqual((await asking("--allow-people", `${tooFew}`)).verdict, "safe", about);

  const generous = await asking("--allow-people", "100");
  if (generous.verdict === "safe") {
    const unserved = generous.clients.reduce((sum, { hidden }) => sum + hidden, 0);
    assert.ok(generous.people + unserved >= 0.8 * seen - 1, about);
  }
  if (["none", "slow"].includes(trouble) && plain.blind.seconds === 0)
    assertVerdict(generous, "safe");
  return `${trouble} ${generous.verdict}`;
}

test("people from made-up histories", async (t) => {
  const stores = { Prometheus: await startPrometheus(t, { rules: null }) };
  if (runsAll) stores.VictoriaMetrics = await startSecondStore(t);
  await fill(Object.values(stores), everything());
  const { proxy: operator } = await startStack(t, {
    clients: { app: { name: "App" }, hurt: { name: "Hurt" } },
  });

  for (const [name, store] of Object.entries(stores)) {
    const judged = (story, ...flags) => ask(store, story, "--quiet-for", "3d", ...flags);

    await t.test(`${name}: they merge across restarts and days, as on the dashboard`, async () => {
      const result = await judged("restarts", "--allow-people", "70");
      assertVerdict(result, "safe");
      const [{ people, trend, sdks }] = result.clients;
      assertAbout(people, 49);
      for (const [day, truth] of [40, 20, 9].entries()) assertAbout(trend[day].people, truth);
      assertAbout(sdks[1].people, 9, 0.3);
      const shown = async (options) =>
        (await store.query(peopleQuery('story="restarts"', options)))[0].value;
      assert.deepEqual([await shown({ days: 3 }), await shown()], [people, trend[2].people]);
    });

    await t.test(
      `${name}: a gap in scraping hides nobody, unless it lasts over a day`,
      async () => {
        const result = await judged("down-as-a-day-ended", "--allow-people", "200");
        assertVerdict(result, "safe");
        assert.ok(result.people >= 45 && result.clients[0].trend[0].people === null);
        assertVerdict(
          await judged("down-for-two-days", "--allow-people", "200"),
          "unknown",
          /for over a day/,
        );
      },
    );

    await t.test(
      `${name}: history from an older release has people that are not known`,
      async () => {
        assertVerdict(
          await judged("older-release", "--allow-people", "200"),
          "unknown",
          /0.2.0 or older/,
        );
        const { verdict, people, clients } = await judged("older-release");
        assert.deepEqual([verdict, people, clients[0].sdks[0].people], ["not_safe", null, null]);
        assertVerdict(
          await ask(store, "older-release", "--quiet-for", "1d", "--allow-people", "20"),
          "safe",
        );
      },
    );

    await t.test(
      `${name}: a stage comes from the last scrape of each running replica`,
      async () => {
        const { clients } = await judged("scraped-seldom");
        assert.deepEqual(Object.fromEntries(clients.map((its) => [its.client_id, its.stage])), {
          app: "rewritten",
          hurt: "failing",
        });
        const plan = await planOf(
          operator,
          ...["--prometheus", store.url, "--prometheus-labels", 'story="scraped-seldom"'],
        );
        assert.deepEqual([plan.of("app").stage, plan.of("hurt").stage], ["unseen", "failing"]);
      },
    );

    await t.test(`${name}: a store at its limit of series proves nothing`, async () => {
      assertVerdict(await judged("at-its-limit"), "unknown", /do not add up/);
      assertVerdict(await judged("at-its-limit-with-a-refresh"), "unknown", /do not add up/);
      assertVerdict(
        await judged("at-its-limit-with-a-new-replica"),
        "unknown",
        /dropped every series of r1/,
      );
      assertVerdict(
        await judged("at-its-limit-with-new-people", "--allow-people", "200"),
        "unknown",
        /dropped some/,
      );
    });

    await t.test(
      `${name}: no dropped series, slow clock, rejection or failure hides people`,
      async (inner) => {
        const outcomes = await tallyOf(histories, (seed) => checkHistory(store, seed));
        inner.diagnostic(JSON.stringify(outcomes));
        for (const outcome of [
          "none safe",
          "slow safe",
          "full unknown",
          "rejected safe",
          "failed safe",
        ])
          assert.ok(outcomes[outcome], outcome);
      },
    );
  }
});

test("the dashboard's query, report and the replicas agree on real replicas", async (t) => {
  const one = await startStack(t, { log: { requests: "none" } });
  const two = { ...one, proxy: await startProxy(t, one.tenant) };
  const admins = [one, two].map(({ proxy }) => proxy.admin);
  const targets = admins.map((admin) => new URL(admin).host);
  const store = await startPrometheus(t, { targets, rules: null });
  await logIn(one, 0, 200, { sdk: ["Auth0.swift", "1.19.0"] });
  await logIn(two, 190, 20, { sdk: ["Auth0.Android", "1.15.0"] });
  const figures = ({ people, clients }) => [people, ...clients[0].sdks.map((sdk) => sdk.people)];
  const direct = figures(await report(...admins.flatMap((admin) => ["--admin", admin])));
  assertAbout(direct[0], 210);
  await eventually(
    async () =>
      assert.deepEqual(
        figures(await report("--prometheus", store.url, "--quiet-for", "1d")),
        direct,
      ),
    60000,
  );

  await two.proxy.stop();
  const shown = async (options) =>
    (await store.query(peopleQuery('job="bridge"', options)))
      .map(({ value }) => value)
      .sort((a, b) => b - a);
  const [everybody, ...versions] = [
    ...(await shown()),
    ...(await shown({ cohort: "sdk", by: "cohort_name" })),
  ];
  assert.deepEqual([everybody, ...versions.map((count) => Math.min(count, everybody))], direct);
});
