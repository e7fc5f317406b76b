// Debian's Prometheus, scraping replicas or serving a history that a test has made up.
import assert from "node:assert/strict";
import { send } from "./http.mjs";
import { directoryWith, eventually, freePort, root, run, start } from "./process.mjs";

export async function startPrometheus(
  t,
  { targets = [], history, rules = `${root}/dashboards/rules.yml` } = {},
) {
  const config = {
    global: { scrape_interval: "500ms", evaluation_interval: "1s" },
    rule_files: history ? [] : [rules],
    scrape_configs: [{ job_name: "bridge", static_configs: [{ targets }] }],
  };
  const cwd = directoryWith({
    "prometheus.yml": JSON.stringify(config),
    history: `${history}\n# EOF\n`,
  });
  if (history) {
    const made = await run(
      "promtool",
      [
        "tsdb",
        "create-blocks-from",
        "openmetrics",
        "--max-block-duration=2000h",
        "history",
        "data",
      ],
      { cwd },
    );
    assert.equal(made.status, 0, made.stderr);
  }
  const address = `127.0.0.1:${await freePort()}`;
  const prometheus = start(
    "prometheus",
    [
      "--config.file=prometheus.yml",
      "--storage.tsdb.path=data",
      "--storage.tsdb.retention.time=1y",
      `--web.listen-address=${address}`,
    ],
    { cwd },
  );
  t.after(() => prometheus.stop());
  const url = `http://${address}`;
  await eventually(
    async () => assert.equal((await send(url, "/-/ready")).status, 200, prometheus.stderr),
    60000,
  );

  async function query(expression) {
    const { json } = await send(url, "/api/v1/query", { form: { query: expression } });
    assert.equal(json.status, "success", `${json.error} in ${expression}`);
    return json.data.result.map(({ metric, value }) => ({
      labels: metric,
      value: Number(value[1]),
    }));
  }
  return { url, query };
}

/** A series with a sample every two minutes; `valueAt(hoursAgo)` gives undefined where it has none. */
export function series(name, valueAt, days = 15) {
  const now = Math.floor(Date.now() / 1000);
  const samples = [];
  for (let age = days * 86400 + 30; age > 0; age -= 120) {
    const value = valueAt(age / 3600);
    if (value !== undefined) samples.push(`${name} ${value} ${now - age}`);
  }
  return samples.join("\n");
}
