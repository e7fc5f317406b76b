// Debian's Prometheus and VictoriaMetrics, scraping replicas or serving a history that a test has made up.
import assert from "node:assert/strict";
import { send } from "./http.mjs";
import { directoryWith, eventually, freePort, root, runsAll, start } from "./process.mjs";
import { remoteWrite } from "./remote_write.mjs";

/** With `rules: null` it evaluates none. Made-up history goes in by `fill`. */
export async function startPrometheus(
  t,
  { targets = [], rules = `${root}/dashboards/rules.yml`, interval = "500ms" } = {},
) {
  const config = {
    global: { scrape_interval: interval, evaluation_interval: "1s" },
    rule_files: rules ? [rules] : [],
    scrape_configs: [{ job_name: "bridge", static_configs: [{ targets }] }],
  };
  const cwd = directoryWith({ "prometheus.yml": JSON.stringify(config) });
  return startStore(t, "prometheus", cwd, (address) => [
    "--config.file=prometheus.yml",
    "--storage.tsdb.path=data",
    "--storage.tsdb.retention.time=1y",
    // Its head then takes months of old samples, and is not compacted during a test.
    "--storage.tsdb.min-block-duration=3000h",
    "--storage.tsdb.max-block-duration=3000h",
    "--web.enable-remote-write-receiver",
    `--web.listen-address=${address}`,
  ]);
}

/** VictoriaMetrics in `tests/run all`. In a quick run, another Prometheus stands in for it. */
export const startSecondStore = (t) =>
  runsAll ? startVictoriaMetrics(t) : startPrometheus(t, { rules: null });

const startVictoriaMetrics = (t) =>
  startStore(t, "victoria-metrics", directoryWith(), (address) => [
    "-storageDataPath=data",
    "-retentionPeriod=12",
    "-memory.allowedBytes=400MB",
    `-httpListenAddr=${address}`,
  ]);

/** Writes the series to each store, and waits until all can be read. */
export async function fill(stores, series) {
  const urls = stores.map(({ url }) => url);
  await remoteWrite(urls, series);
  const time = Date.now() - 600e3;
  const last = { labels: { __name__: "filled", time: String(time) }, samples: [[time, 1]] };
  await remoteWrite(urls, [last]);
  for (const { url, query } of stores) {
    await eventually(async () => {
      // VictoriaMetrics holds new samples back for a moment. Prometheus has no such path.
      await send(url, "/internal/force_flush");
      assert.equal((await query(`max_over_time(filled{time="${time}"}[1h])`)).length, 1);
    }, 60000);
  }
}

async function startStore(t, program, cwd, argsFor) {
  const address = `127.0.0.1:${await freePort()}`;
  const store = start(program, argsFor(address), { cwd });
  t.after(() => store.stop("SIGKILL"));
  const url = `http://${address}`;
  await eventually(
    async () => assert.equal((await send(url, "/api/v1/query?query=1")).status, 200, store.stderr),
    60000,
  );

  async function query(expression, time = Date.now() / 1000) {
    const { json } = await send(url, "/api/v1/query", { form: { query: expression, time } });
    assert.equal(json.status, "success", `${json.error} in ${expression}`);
    return json.data.result.map(({ metric, value }) => ({
      labels: metric,
      value: Number(value[1]),
    }));
  }
  return { url, query };
}
