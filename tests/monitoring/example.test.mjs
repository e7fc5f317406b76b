import test from "node:test";
import { ago, DAY, HOUR, MINUTE, NOW } from "../support/history.mjs";
import { logIn } from "../support/people.mjs";
import { fill, startPrometheus } from "../support/prometheus.mjs";
import { cli, startProxy, startStack } from "../support/proxy.mjs";
import { replayed } from "../support/replay.mjs";
import { assertShown, transcriptOf } from "../support/transcript.mjs";

test("the report's page shows what report prints", async (t) => {
  // Some people logged in before the proxy rewrote anything, and still renew those sessions.
  const earlier = await startStack(t, { legacy: { mode: "observe" } });
  const { tenant } = earlier;
  tenant.legacyEndpoints = true;
  const sessions = await logIn(earlier, 0, 12, { scope: "openid offline_access", device: "phone" });

  const app = { name: "Mobile app", not_needed: ["HS256"], old_claims: [] };
  const proxy = await startProxy(t, tenant, { clients: { "mobile-app": app } });
  const before = await proxy.metricsText();
  await logIn({ tenant, proxy }, 100, 60, { agent: "Acme/3.4" });
  for (const { refresh_token } of sessions) {
    const json = { client_id: "mobile-app", refresh_token };
    await proxy.send("/delegation", { json, headers: { "user-agent": "Acme/2.2" } });
  }
  await proxy.expectMetric("legacy_requests_total", { outcome: "success" }, 72);
  const after = await proxy.metricsText();

  const store = await startPrometheus(t, { rules: null });
  const life = { start: ago(15 * DAY), calls: ago(HOUR), end: NOW + 9 * MINUTE };
  const target = { job: "bridge", instance: "bridge-1:9464" };
  await fill([store], replayed(target, { before, after, ...life, interval: 8 * MINUTE }));
  const [{ command, shown }] = transcriptOf("docs/reference/report.md");
  const args = command.replace(/http:\S+/, store.url).split(" ");
  assertShown((await cli(args.slice(1))).stdout, shown, command);
});
