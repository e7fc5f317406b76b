// Rules and dashboards take each deployment by itself, and suit a usual Prometheus set-up.
import assert from "node:assert/strict";
import test from "node:test";
import YAML from "yaml";
import { expand, readShipped, shipped } from "../support/dashboards.mjs";
import { ago, HOUR, MINUTE, target } from "../support/history.mjs";
import { root, run } from "../support/process.mjs";
import { fill, startPrometheus } from "../support/prometheus.mjs";

const targetOf = (title) =>
  shipped.flatMap(({ panels }) => panels).find((panel) => panel.title === title).targets[0];

test("alerts tell namespaces and clusters apart, and notice a small app", async () => {
  const { status, stderr } = await run("promtool", [
    "test",
    "rules",
    `${root}/tests/monitoring/deployments.yml`,
  ]);
  assert.equal(status, 0, stderr);
});

test("no rule groups by job alone, and no alert has a severity that kube-prometheus-stack mutes", () => {
  for (const { alert, record, expr, labels } of YAML.parse(readShipped("rules.yml")).groups.flatMap(
    ({ rules }) => rules,
  )) {
    assert.doesNotMatch(expr, /\b(by|on) \((?!cluster, namespace, job\b)/, alert ?? record);
    if (alert) assert.ok(["warning", "critical"].includes(labels.severity), alert);
  }
});

test("a dashboard shows one namespace, or all with those that have none, at a scrape a minute", async (t) => {
  const rejected = { client: "app", action: "rejected", outcome: "rejected" };
  const series = [
    [{ namespace: "staging" }, 1],
    [{ namespace: "production" }, 10],
    [{}, 100],
  ].flatMap(([labels, count]) => {
    const calls = Array.from({ length: 30 }, (_, n) => ({
      ...rejected,
      count,
      at: ago((30 - n) * MINUTE),
    }));
    return [
      ...target({ job: "b", instance: "a", ...labels }, [{ from: ago(2 * HOUR), calls }], {
        since: ago(2 * HOUR),
        interval: MINUTE,
      }),
    ];
  });
  const prometheus = await startPrometheus(t, { rules: null });
  await fill([prometheus], series);
  const rejections = async (namespace) =>
    (
      await prometheus.query(
        expand(targetOf("Rejected").expr, 3600, 60, ".+", namespace),
        ago(0) / 1000,
      )
    )[0].value;
  const [all, production, staging] = await Promise.all(
    [".*", "production", "staging"].map(rejections),
  );
  assert.deepEqual([all / staging, production / staging], [111, 10]);

  // Grafana makes $__rate_interval four times a query's own least step, or else four times 15 s.
  for (const { title, targets } of shipped.flatMap(({ panels }) => panels))
    for (const { interval } of targets) assert.match(interval, /^\d+m$/, title);
  const { expr, interval } = targetOf("Legacy calls by endpoint and action");
  for (let seconds = 0; seconds < 60; seconds += 15)
    assert.ok(
      (
        await prometheus.query(
          expand(expr, 3600, 4 * 60 * parseInt(interval)),
          ago(10 * MINUTE) / 1000 + seconds,
        )
      ).length > 0,
    );
});
