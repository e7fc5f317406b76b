// The table by switch, against what really happens when each switch goes off in the sandbox.
import assert from "node:assert/strict";
import test from "node:test";
import { ago, DAY, MINUTE, NOW } from "../support/history.mjs";
import { send } from "../support/http.mjs";
import { KEEPING } from "../support/kept_sessions.mjs";
import { assertAbout } from "../support/people.mjs";
import { eventually, runsAll } from "../support/process.mjs";
import { fill, startPrometheus, startSecondStore } from "../support/prometheus.mjs";
import { replayed } from "../support/replay.mjs";
import { report } from "../support/report.mjs";
import { drawWorld, reportOfWholeLife } from "../support/switch_day.mjs";

// SEEDS=100 tries more worlds, and SIZE=2000 larger ones.
const SEEDS = Number(process.env.SEEDS ?? (runsAll ? 8 : 3));
const SIZES = process.env.SIZE ? [Number(process.env.SIZE)] : [25, 60, runsAll ? 300 : 120];
const COLUMNS = ["unaffected", "log_in_again", "locked_out"];

const adminsOf = (proxies) => proxies.flatMap(({ admin }) => ["--admin", admin]);
const rowOf = ({ switches }, endpoint) => switches.find((row) => row.endpoint === endpoint);

function assertTrue({ switches }, truth, story) {
  for (const row of switches) {
    const real = truth[row.endpoint];
    const context = `${JSON.stringify(row)}\nreally ${JSON.stringify(real)}\nin ${story}`;
    for (const column of COLUMNS) {
      const error = Math.abs((row[column] ?? NaN) - real[column]);
      assert.ok(error <= Math.max(5, 0.15 * real[column]), context);
    }
    assert.equal(row.can_go_off, row.what_to_do === "It can go off.", context);
    if (row.can_go_off) assert.equal(real.log_in_again + real.locked_out, 0, context);
  }
}

async function scraped(t, proxies) {
  const targets = proxies.map(({ admin }) => new URL(admin).host);
  const prometheus = await startPrometheus(t, { targets, rules: null });
  const caughtUp = async () => {
    const query = `count(oidc_bridge_process_time_seconds > ${Date.now() / 1000})`;
    await eventually(
      async () => assert.equal((await prometheus.query(query))[0]?.value, proxies.length),
      60000,
    );
  };
  return { flags: ["--prometheus", prometheus.url], caughtUp };
}

for (let seed = 0; seed < SEEDS; seed++) {
  test(`the table says what each switch does, in random world ${seed}`, async (t) => {
    const world = await drawWorld(t, seed, SIZES);
    await world.liveOnePeriod();
    const table = await reportOfWholeLife(...adminsOf(world.proxies));
    assertTrue(table, await world.switchOff(), world.story);
  });
}

test("Prometheus gives the replicas' own table, and a finished migration can go off", async (t) => {
  const world = await drawWorld(t, "finished", [], {
    legacy: { mode: "rewrite" },
    client: { ...KEEPING, social: { google: {} } },
    rate: "1000/s",
    habits: ["code", "code", "old session", "old session", "google", "google access token"],
    size: Number(process.env.SIZE ?? 90),
  });
  const store = await scraped(t, world.proxies);
  await world.liveOnePeriod();
  await store.caughtUp();
  const table = await reportOfWholeLife(...store.flags);
  assert.deepEqual(table.switches, (await reportOfWholeLife(...adminsOf(world.proxies))).switches);
  assert.equal(rowOf(table, "oauth_ro").what_to_do, "It can go off.");
  assert.equal(rowOf(table, "tokeninfo").what_to_do, "It can go off.");
  assert.match(rowOf(table, "delegation").what_to_do, /^Wait: \d\d% of old sessions are kept\.$/);
  assert.equal(
    rowOf(table, "oauth_access_token").what_to_do,
    "mobile-app (Acme 1.0) sends Google access tokens.",
  );

  const social = await reportOfWholeLife(...store.flags, "--endpoint", "oauth_access_token");
  const truth = await world.switchOff();
  assertTrue(table, truth, world.story);
  const { unaffected, locked_out } = truth.oauth_access_token;
  assert.ok(Math.abs(social.people / (unaffected + locked_out) - 1) < 0.15, `${social.people}`);
});

test("kept sessions let /delegation go off, but not while anything is unknown", async (t) => {
  const world = await drawWorld(t, "kept", [], {
    legacy: { mode: "observe" },
    client: KEEPING,
    rate: "1000/s",
    habits: ["old session"],
    size: 12,
  });
  const store = await scraped(t, world.proxies);
  await world.liveOnePeriod();
  await store.caughtUp();
  const admins = adminsOf(world.proxies);
  for (const source of [admins, store.flags]) {
    const table = await reportOfWholeLife(...source);
    assert.deepEqual(
      table.switches.map(({ can_go_off }) => can_go_off),
      [true, true, true, true],
      JSON.stringify(table.switches),
    );
    assert.deepEqual(table.obstacles, []);
  }
  const ofOneClient = await reportOfWholeLife(...admins, "--client", "mobile-app");
  assert.ok(ofOneClient.switches.every(({ can_go_off }) => !can_go_off));

  function assertNotKnown({ switches }, why) {
    for (const row of switches) {
      assert.deepEqual([row.log_in_again, row.locked_out, row.can_go_off], [null, null, false]);
      assert.match(row.not_known, why);
    }
  }
  assertNotKnown(await report(...admins, "--quiet-for", "1h"), /monitoring does not cover/);
  assertNotKnown((await send(world.proxies[0].admin, "/status")).json, /monitoring does not cover/);

  for (const proxy of world.proxies)
    await proxy.reconfigure({ ...world.config, admin: { people: "none" } });
  assert.doesNotMatch(await world.proxies[0].metricsText(), /^\w+(people_register|_switch_)/m);
  await store.caughtUp();
  for (const source of [admins, store.flags]) {
    const table = await reportOfWholeLife(...source, "--allow-people", "100");
    assertNotKnown(table, /admin\.people: none/);
    assert.deepEqual([table.verdict, table.people], ["unknown", null]);
  }
});

test("people by switch add up over days, and a history that lacks them is not known", async (t) => {
  async function life(mode, start, end) {
    const fixed = { legacy: { mode }, client: {}, habits: ["code"], replicas: 1 };
    const world = await drawWorld(t, mode, [mode === "observe" ? 20 : 60], fixed);
    const before = await world.proxies[0].metricsText();
    await world.liveOnePeriod();
    const after = await world.proxies[0].metricsText();
    return { before, after, start, calls: start + MINUTE, end, drains: end < NOW };
  }
  const earlier = ago(2.5 * DAY);
  const lives = [
    await life("observe", earlier, earlier + 4 * MINUTE),
    await life("rewrite", ago(8 * MINUTE), NOW + 9 * MINUTE),
  ];
  const stories = {
    whole: () => true,
    "0.3.0": ({ __name__, run }) => !__name__.includes("_switch_") || run !== String(earlier),
    "dropped-words": ({ part }) => part !== "1",
    "dropped-group": ({ effect }) => effect !== "locked_out",
  };
  const isRead = ({ __name__ }) => !/observation|trait|_duration_/.test(__name__);
  const series = Object.entries(stories).flatMap(([story, keeps]) =>
    lives
      .flatMap((its) => replayed({ job: "bridge", story, instance: "r0" }, its))
      .filter(({ labels }) => isRead(labels) && keeps(labels)),
  );
  const stores = [await startPrometheus(t, { rules: null })];
  if (runsAll) stores.push(await startSecondStore(t));
  await fill(stores, series);

  for (const { url } of stores) {
    async function logins(story, days) {
      const source = ["--prometheus", url, "--prometheus-labels", `story="${story}"`];
      const period = ["--quiet-for", `${days}d`, "--allow-blind", `${days * 1440 - 1}m`];
      return rowOf(await report(...source, ...period), "oauth_ro");
    }
    const both = await logins("whole", 3);
    assertAbout(both.unaffected, 60);
    assertAbout(both.locked_out, 20);
    assert.equal((await logins("whole", 2)).what_to_do, "It can go off.");
    for (const story of Object.keys(stories).slice(1)) {
      const row = await logins(story, 3);
      assert.deepEqual([row.locked_out, row.can_go_off], [null, false], story);
      assert.match(row.not_known, story === "0.3.0" ? /ran 0\.3\.0 or older/ : /has dropped/);
    }
  }
});
