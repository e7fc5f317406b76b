// Every panel works over 90 days, within the default limits of VictoriaMetrics.
import assert from "node:assert/strict";
import test from "node:test";
import { expand, shipped } from "../support/dashboards.mjs";
import { ago, DAY, HOUR, MINUTE, target } from "../support/history.mjs";
import { send } from "../support/http.mjs";
import { fill, startSecondStore } from "../support/prometheus.mjs";

const RANGE = (90 * DAY) / 1000;
// About as many as a wide graph has.
const STEP = RANGE / 1080;
const MOST_BYTES = 16 * 1024;

const deployment = {
  cluster: "production-eu-west-1",
  namespace: "identity-production",
  job: "customer-logins-oidc-bridge",
};
const replica = "customer-logins-oidc-bridge-7d9f8b6c54-x2x9k.identity-production.svc:9464";
const queries = shipped
  .flatMap(({ panels }) => panels)
  .flatMap(({ title, targets }) => targets.map((its) => ({ title, ...its })));

// Grafana escapes a chosen value for a regular expression in a string.
const chosen = { ...deployment, instance: replica.replaceAll(".", "\\\\.") };
const expanded = (expr, choice) => expand(expr, RANGE, STEP + 60, ".+", ".*", choice);

test("no query is over 16 KiB, with two replicas with long names chosen", () => {
  const instance = `(${chosen.instance}|${chosen.instance})`;
  for (const { title, expr } of queries) {
    const { length } = expanded(expr, { ...chosen, instance });
    assert.ok(length < MOST_BYTES, `${title} has ${length} bytes`);
  }
});

test("every panel's query runs over 90 days, for all replicas and for one", async (t) => {
  const calls = (age, count) => [{ at: ago(age), count, action: "rejected", outcome: "rejected" }];
  const lives = [
    { from: ago(91 * DAY), until: ago(40 * DAY), calls: calls(80 * DAY, 30) },
    { from: ago(40 * DAY - HOUR), calls: calls(DAY, 4) },
  ];
  // To keep the history small, it has only the hours around each event.
  const events = [91, 90, 80, 40, 1, 0].map((days) => ago(days * DAY));
  const down = (time) => events.every((at) => Math.abs(time - at) > 2 * HOUR);
  const options = { since: ago(91 * DAY), interval: MINUTE, down };
  const store = await startSecondStore(t);
  await fill(
    [store],
    [replica, "other:9464"].flatMap((instance) => [
      ...target({ ...deployment, instance }, lives, options),
    ]),
  );

  const end = Math.floor(ago(0) / 1000);
  for (const [choice, rejected] of [
    [{}, 68],
    [chosen, 34],
  ]) {
    for (const { title, expr, instant } of queries) {
      const [path, times] = instant
        ? ["query", { time: end }]
        : ["query_range", { start: end - RANGE, end, step: STEP }];
      const form = { query: expanded(expr, choice), ...times };
      const { json } = await send(store.url, `/api/v1/${path}`, { form });
      assert.equal(json.status, "success", `${title}: ${json.error?.slice(-300)}`);
      if (title === "Rejected") assert.equal(Number(json.data.result[0].value[1]), rejected);
    }
  }
});
