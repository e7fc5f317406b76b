import assert from "node:assert/strict";
import test from "node:test";
import { authority, localhost } from "../support/certificates.mjs";
import { send, startUpstream } from "../support/http.mjs";
import { directoryWith } from "../support/process.mjs";
import { series, startPrometheus } from "../support/prometheus.mjs";
import { report } from "../support/report.mjs";

const always = () => true;
const except = (from, until) => (hours) => hours > from || hours < until;

/** Each history is a job of its own in one Prometheus. */
function replica(
  job,
  instance,
  { scraped = always, listed = scraped, calledHoursAgo, known = 1, dropped } = {},
) {
  const labels = `job="${job}",instance="${instance}"`;
  const client = `${labels},client_id="app"`;
  const afterCall = (value) => (hours) =>
    scraped(hours) && hours <= calledHoursAgo ? value : undefined;
  return [
    series(`up{${labels}}`, (hours) => (listed(hours) ? Number(scraped(hours)) : undefined)),
    series(`oidc_bridge_config_last_reload_successful{${labels}}`, (hours) =>
      scraped(hours) ? 1 : undefined,
    ),
    series(`oidc_bridge_client_known{${client}}`, afterCall(known)),
    series(
      `oidc_bridge_legacy_requests_total{${client},endpoint="oauth_ro",action="rejected",outcome="rejected"}`,
      afterCall(1),
    ),
    series(
      `oidc_bridge_legacy_last_seen_timestamp_seconds{${client},endpoint="oauth_ro"}`,
      afterCall(Date.now() / 1000 - calledHoursAgo * 3600),
    ),
  ].filter((text) => text && !(dropped && text.includes(dropped)));
}

const cases = {
  quiet: ["safe", /no legacy call in the last 14d/, [{ calledHoursAgo: 14.5 * 24 }, {}]],
  replaced: [
    "safe",
    /no legacy call/,
    [{ scraped: (hours) => hours > 100 }, { scraped: (hours) => hours < 100.1 }],
  ],
  "first-call": ["not_safe", /app made a legacy call/, [{}, { calledHoursAgo: 13 * 24 }]],
  "call-at-a-replica-now-gone": [
    "not_safe",
    /app made a legacy call/,
    [{}, { calledHoursAgo: 101, scraped: (hours) => hours > 100 }],
  ],
  relabelled: ["unknown", /dropped their last-seen/, [{ calledHoursAgo: 5, dropped: "last_seen" }]],
  stranger: ["unknown", /neither configured nor accepted/, [{ calledHoursAgo: 5, known: 0 }]],
  gap: ["unknown", /no scrape of any replica/, [{ scraped: except(100.25, 100) }]],
  "gap-at-one-replica": ["unknown", /no scrape of r1/, [{}, { scraped: except(101, 100) }]],
  "replica-failing-scrapes": [
    "unknown",
    /failed to scrape r1/,
    [{}, { scraped: (hours) => hours > 3, listed: always }],
  ],
  "too-short": ["unknown", /no scrape of any replica/, [{ scraped: (hours) => hours < 13 * 24 }]],
  stale: ["unknown", /no scrape of any replica/, [{ scraped: (hours) => hours > 0.5 }]],
  "never-scraped": ["unknown", /no scrape of any replica/, []],
};

test("the verdict from a real Prometheus with 15 days of history", async (t) => {
  const history = Object.entries(cases).flatMap(([job, [, , replicas]]) =>
    replicas.flatMap((story, i) => replica(job, `r${i}`, story)),
  );
  const { url } = await startPrometheus(t, { history: history.join("\n") });
  for (const [job, [verdict, reason]] of Object.entries(cases)) {
    await t.test(`${job} is ${verdict}`, async () => {
      const result = await report("--prometheus", url, "--prometheus-labels", `job="${job}"`);
      assert.equal(result.verdict, verdict, result.reasons.join());
      assert.match(result.reasons[0], reason);
    });
  }

  await t.test("behind a login, it takes a token and a CA from files", async (inner) => {
    const gate = await startUpstream(
      inner,
      async (call, response) => {
        if (call.headers.authorization !== "Bearer the-token") return response.writeHead(401).end();
        return response.end((await send(url, call.url.replace("/prometheus", ""))).text);
      },
      { tls: localhost },
    );
    const source = [
      "--prometheus",
      `${gate.url}/prometheus/`,
      "--prometheus-labels",
      'job="quiet"',
    ];
    const ca = ["--prometheus-ca-file", authority.certFile];
    const token = ["--prometheus-token-file", `${directoryWith({ token: "the-token\r\n" })}/token`];
    assert.equal((await report(...source, ...ca, ...token)).verdict, "safe");
    assert.match((await report(...source, ...ca)).reasons[0], /status 401/);
    assert.match((await report(...source, ...token)).reasons[0], /TLS failed/);
  });
});
