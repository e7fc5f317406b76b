// What `report` makes of a store that is behind a gateway, or has older history.
import assert from "node:assert/strict";
import fs from "node:fs";
import test from "node:test";
import { frozen, readFrozen } from "../release/recording.mjs";
import { dailyCrowd } from "../support/daily_crowd.mjs";
import { ago, MINUTE, NOW } from "../support/history.mjs";
import { send, startUpstream } from "../support/http.mjs";
import { startNginx } from "../support/nginx.mjs";
import { logIn } from "../support/people.mjs";
import { planOf } from "../support/plan.mjs";
import { fill, startPrometheus } from "../support/prometheus.mjs";
import { cli, startStack } from "../support/proxy.mjs";
import { replayed } from "../support/replay.mjs";
import { assertVerdict, report } from "../support/report.mjs";

const LIFE = { start: ago(40 * MINUTE), calls: ago(20 * MINUTE), end: NOW + 9 * MINUTE };
// As the Prometheus Operator labels a pod of the chart, and a hosted store adds to that.
const CHART_LABELS = {
  job: "production-eu-oidc-bridge",
  service: "production-eu-oidc-bridge-admin",
  pod: "production-eu-oidc-bridge-7d9c6b5f48-x2kqp",
  namespace: "identity-platform",
  container: "oidc-bridge",
  instance: "10.244.113.207:9464",
  cluster: "production-eu-west-1",
  prometheus: "monitoring/kube-prometheus-stack-prometheus",
  prometheus_replica: "prometheus-kube-prometheus-stack-prometheus-0",
};

/** No scrape of 0.1.0 was recorded, but the names of its metrics were. */
function scrapesOf(release) {
  const recorded = (name, when) => readFrozen(name, `recorded/scrape-${when}-traffic.txt`);
  const scrape = (when) => {
    if (release !== "0.1.0") return recorded(release, when);
    const { types } = JSON.parse(readFrozen(release, "recorded/metrics.json"));
    const lines = recorded("0.2.0", when).split("\n");
    return lines.filter((line) => /^\w*/.exec(line)[0] in types).join("\n");
  };
  return { before: scrape("before"), after: scrape("after") };
}

test("report on a store", async (t) => {
  const store = await startPrometheus(t, { rules: null });
  const ofJob = (job, url = store.url) => [
    "--prometheus",
    url,
    "--prometheus-labels",
    `job="${job}"`,
  ];

  const releases = fs.readdirSync(frozen(".", "")).filter((name) => /^\d/.test(name));
  const stack = await startStack(t, { clients: { "mobile-app": {} } });
  const before = await stack.proxy.metricsText();
  await logIn(stack, 0, 3);
  const after = await stack.proxy.metricsText();
  const weeks = (...levels) => levels.flatMap((people) => Array(7).fill(people));
  await fill(
    [store],
    [
      ...releases.flatMap((job) =>
        replayed({ job, instance: "r0" }, { ...scrapesOf(job), ...LIFE }),
      ),
      ...replayed(CHART_LABELS, { before, after, ...LIFE }),
      ...dailyCrowd({ job: "one-low-week", instance: "r0" }, weeks(300, 300, 300, 220)),
      ...dailyCrowd({ job: "two-weeks", instance: "r0" }, weeks(300, 220)),
      ...dailyCrowd({ job: "mfa-in-0.3.0", instance: "r0" }, [30], { outcome: "mfa_required" }),
    ],
  );

  await t.test(
    "report and plan work through a stock nginx, with the chart's labels",
    async (inner) => {
      const seen = await startUpstream(inner, async ({ method, url, params }, response) =>
        response.end((await send(store.url, url, method === "POST" ? { form: params } : {})).text),
      );
      const source = ofJob(CHART_LABELS.job, `${await startNginx(inner, seen.url)}/?tenant=eu`);
      const result = await report(...source, "--quiet-for", "30m", "--allow-people", "5");
      assertVerdict(result, "safe", /about 3 people/);
      const posted = seen.calls.filter(({ method }) => method === "POST");
      assert.ok(
        posted.some(({ body }) => body.length > 8192),
        "no query was too long for a URL",
      );
      assert.ok(seen.calls.every(({ url }) => url.includes("tenant=eu")));

      const planned = async (flags) => {
        const { stderr, of } = await planOf(stack.proxy, ...flags);
        return [stderr, of("mobile-app").stage, of("mobile-app").codes];
      };
      assert.deepEqual(await planned(source), await planned(ofJob(CHART_LABELS.job)));
      assert.equal((await planned(source))[1], "rewritten");
    },
  );

  await t.test("a gateway that allows only GET, or only short URLs, is read too", async (inner) => {
    for (const refusal of [
      ({ method }) => method === "POST" && 405,
      ({ url }) => url.length > 200 && 414,
    ]) {
      const gateway = await startUpstream(inner, async (call, response) => {
        if (refusal(call)) return response.writeHead(refusal(call)).end();
        const options = call.method === "POST" ? { form: call.params } : {};
        return response.end((await send(store.url, call.url, options)).text);
      });
      assertVerdict(
        await report(...ofJob(CHART_LABELS.job, gateway.url), "--quiet-for", "10m"),
        "safe",
      );
    }
  });

  await t.test("the forecast reads the weeks before the quiet period", async () => {
    const states = async (job) => {
      const { forecast, clients } = await report(...ofJob(job), "--allow-people", "50");
      return [forecast.state, clients[0].forecast.state];
    };
    assert.deepEqual(await states("two-weeks"), ["falling", "falling"]);
    assert.deepEqual(await states("one-low-week"), ["not_falling", "not_falling"]);
  });

  await t.test("people whom 0.3.0 did not serve count, whatever the error", async () => {
    const flags = [...ofJob("mfa-in-0.3.0"), "--quiet-for", "1d", "--allow-people", "20"];
    assertVerdict(await report(...flags), "not_safe", /^30 legacy calls/);
  });

  for (const release of releases) {
    await t.test(
      `history of ${release} gives a report, with no 0 for what is not known`,
      async () => {
        const flags = [...ofJob(release), "--quiet-for", "30m"];
        const { verdict, switches, clients } = await report(...flags);
        assert.equal(verdict, "not_safe");
        assert.ok(clients.find(({ client_id }) => client_id === "mobile-app").calls > 0);
        const logins = switches.find(({ endpoint }) => endpoint === "oauth_ro");
        assert.deepEqual([logins.unaffected, Boolean(logins.not_known)], [null, true]);

        const text = await cli(["report", ...flags, "--verbose"]);
        assert.match(text.stdout, /^\/oauth\/ro +not known [^]*^Not known[^]*^Verdict: not_safe$/m);
        const html = await cli(["report", ...flags, "--format", "html"]);
        assert.deepEqual(
          [html.status, html.stderr, /<\/html>\n$/.test(html.stdout)],
          [1, "", true],
        );
        assertVerdict(await report(...ofJob(release), "--quiet-for", "10m"), "safe");
      },
    );
  }
});
