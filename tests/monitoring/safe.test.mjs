// `safe` is never wrong, whatever errors people get and in whatever order, and it can be reached.
// Real replicas take the calls, one after another, and their scrapes are replayed into Prometheus.
import assert from "node:assert/strict";
import test from "node:test";
import { ago, MINUTE, NOW, seededRandom } from "../support/history.mjs";
import { startUpstream } from "../support/http.mjs";
import { eventually, runsAll } from "../support/process.mjs";
import { fill, startPrometheus } from "../support/prometheus.mjs";
import { startProxy } from "../support/proxy.mjs";
import { replayed } from "../support/replay.mjs";
import { assertVerdict, report } from "../support/report.mjs";

const SEEDS = Number(process.env.SEEDS ?? (runsAll ? 12 : 4));
const STATUSES = [400, 401, 402, 403, 404, 408, 409, 418, 422, 429, 500, 502, 503];
const ERRORS = ["unauthorized", "access_denied", "mfa_required", "invalid_request", "server_error"];
const WRONG = { status: 403, body: { error: "invalid_grant", error_description: "Wrong code." } };
const base64 = (json) => Buffer.from(JSON.stringify(json)).toString("base64url");

/** The calls of some people, and of bots with wrong credentials. Each has the tenant's answer. */
function drawCalls(random) {
  const pick = (choices) => choices[Math.floor(random() * choices.length)];
  const madeUpWord = () => `e_${Math.floor(random() * 1e9).toString(36)}`;
  const failure = () => {
    const body = { error: pick([...ERRORS, madeUpWord(), madeUpWord()]), message: madeUpWord() };
    return { status: pick(STATUSES), body: pick([body, body, body, {}, "<html>No</html>"]) };
  };
  const success = (sub) => ({
    status: 200,
    body: { access_token: "a", id_token: `${base64({ alg: "RS256" })}.${base64({ sub })}.c2ln` },
  });
  const people = 4 + Math.floor(random() * 20);
  const failing = pick([0.3, 0.7, 1]);
  const calls = [];
  for (let i = 0; i < people + 5; i++) {
    const user = `${madeUpWord()}@example.com`;
    const answer = i >= people ? WRONG : random() < failing ? failure() : success(user);
    const call = { user, answer, isRenewal: random() < 0.4 };
    // Most people call once, so that one who is missed makes the count too low.
    calls.push(...Array(answer.status === 200 || answer === WRONG ? pick([1, 3]) : 1).fill(call));
  }
  return { people, calls };
}

/** Sends the calls in a random order to one replica after another, and gives the history. */
async function historyOf(t, story, calls, mode, random) {
  const tenant = await startUpstream(t, ({ body }, response) => {
    const { answer } = calls.find(({ user }) => body.includes(user.split("@")[0])) ?? {};
    const isJson = typeof answer?.body !== "string";
    response.writeHead(answer?.status ?? 404, isJson ? { "content-type": "application/json" } : {});
    response.end(isJson ? JSON.stringify(answer?.body ?? {}) : answer.body);
  });
  const lives = Array.from({ length: 1 + Math.floor(random() * 3) }, () => []);
  const shuffled = calls.map((call) => [random(), call]).sort(([a], [b]) => a - b);
  for (const [, call] of shuffled) lives[Math.floor(random() * lives.length)].push(call);

  const series = [];
  for (const [n, own] of lives.entries()) {
    const config = { clients: { "mobile-app": {} }, legacy: { mode }, log: { requests: "none" } };
    const proxy = await startProxy(t, tenant, config);
    const before = await proxy.metricsText();
    for (const { user, isRenewal } of own) {
      const json = { client_id: "mobile-app", refresh_token: user };
      await (isRenewal ? proxy.send("/delegation", { json }) : proxy.login({ username: user }));
    }
    await eventually(async () =>
      assert.equal(await proxy.metric("legacy_requests_total"), own.length),
    );
    const after = await proxy.metricsText();
    await proxy.stop();
    // Each restart is four minutes after the last. All calls are 10 to 20 minutes old.
    const isLast = n === lives.length - 1;
    const at = ago((20 - 4 * n) * MINUTE);
    const times = {
      start: n === 0 ? ago(26 * MINUTE) : at - 2 * MINUTE,
      calls: at,
      end: isLast ? NOW + 9 * MINUTE : at + 2 * MINUTE,
      drains: !isLast,
    };
    const target = { job: "bridge", story, instance: `r${n}` };
    series.push(...replayed(target, { before, after, ...times }));
  }
  return series;
}

test("safe is never wrong and can be reached, whatever the errors and their order", async (t) => {
  const store = await startPrometheus(t, { rules: null });
  const stories = [];
  const series = [];
  for (let seed = 0; seed < SEEDS; seed++) {
    const random = seededRandom(seed);
    const drawn = drawCalls(random);
    for (const order of ["a", "b"]) {
      const story = `${seed}${order}`;
      const mode = seed % 4 === 3 ? "observe" : "rewrite";
      series.push(...(await historyOf(t, story, drawn.calls, mode, random)));
      stories.push({ story, ...drawn });
    }
  }
  await fill([store], series);

  for (const { story, people, calls } of stories) {
    await t.test(`seed and order ${story}, with ${people} people`, async () => {
      const source = ["--prometheus", store.url, "--prometheus-labels", `story="${story}"`];
      // The period begins at that time, however long this test has taken.
      const since = (minutes) => ["--quiet-for", `${Date.now() - ago(minutes * MINUTE)}ms`];
      const allowing = (count) => report(...source, ...since(25), "--allow-people", `${count}`);
      assertVerdict(await report(...source, ...since(25)), "not_safe");
      const tooFew = await allowing(people - 1);
      assert.notEqual(tooFew.verdict, "safe", JSON.stringify([tooFew.reasons, calls]));
      // The bots' calls do not count, so this leaves room only for the estimate's error.
      assertVerdict(await allowing(Math.ceil(1.2 * people) + 1), "safe");
      assertVerdict(await report(...source, ...since(8)), "safe");
    });
  }
});
