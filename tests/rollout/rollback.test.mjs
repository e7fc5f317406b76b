// A rollout that goes wrong, against the real program and real Prometheus.
import assert from "node:assert/strict";
import test from "node:test";
import { grants } from "../sandbox/directory.mjs";
import { callers, rollingOut, startRollout } from "../support/crowd.mjs";
import { eventually } from "../support/process.mjs";
import { startPrometheus } from "../support/prometheus.mjs";

const APP = { client_id: "mobile-app" };
const DENIAL = [401, "unauthorized", "Not on the list"];

async function watchAlerts(t, proxy) {
  const { query } = await startPrometheus(t, { targets: [new URL(proxy.admin).host] });
  const firing = async () =>
    (await query('ALERTS{alertstate="firing"}')).map(({ labels }) => labels.alertname);
  return { query, firing };
}

for (const rule of [{}, { percent: 30 }]) {
  test(`a denial of every rewritten login stops itself, at ${rule.percent ?? 100}%`, async (t) => {
    const { tenant, proxy, crowd } = await startRollout(t, rollingOut(rule));
    assert.equal(await crowd(50), 0);
    tenant.newGrantsDenial = DENIAL;
    const failed = await crowd(400);
    assert.ok(failed > 0 && failed <= 20, `${failed} people failed`);
    assert.equal(tenant.callsTo("/oauth/ro").length + tenant.callsTo("/oauth/token").length, 450);
    for (const name of ["rewrite_failing", "retreating", "retreats_total"])
      await proxy.expectMetric(name, APP, 1);
    const { level, reason, rule: by, client_id } = await proxy.logged((line) => line.retreat_until);
    assert.deepEqual(
      [level, reason, by, client_id],
      ["error", "denied_by_script", "canary", "mobile-app"],
    );
    await proxy.logged((line) => line.rule === "retreat" && line.action === "forwarded");
    assert.doesNotMatch(proxy.stdout + (await proxy.metricsText()), /example\.com/);

    tenant.newGrantsDenial = undefined;
    await proxy.reconfigure(rollingOut({ from: "2020-01-01" }));
    await proxy.expectMetric("retreating", APP, 0);
    assert.equal(await proxy.metric("rewrite_failing", APP), 1);
    assert.equal(await crowd(100), 0);
    tenant.calls.length = 0;
    assert.equal(await crowd(5), 0);
    assert.equal(tenant.callsTo("/oauth/token").length, 5);
    await proxy.expectMetric("rewrite_failing", APP, 0);
  });
}

test("the alert fires however rewrite was chosen, and only a rule with a way back rolls back", async (t) => {
  const { tenant, proxy, crowd } = await startRollout(t, { callers });
  const { firing } = await watchAlerts(t, proxy);
  tenant.newGrantsDenial = DENIAL;
  const noFallback = { callers, legacy: { ...rollingOut({}).legacy, fallback: false } };
  for (const config of [{ callers }, rollingOut({ old_endpoints: false }), noFallback]) {
    await proxy.reconfigure(config);
    assert.equal(await crowd(25), 25);
    await proxy.expectMetric("rewrite_failing", APP, 1);
  }
  assert.equal(await proxy.metric("retreats_total"), 0);
  await eventually(
    async () => assert.deepEqual(await firing(), ["OidcBridgeRewriteFailing"]),
    60000,
  );
});

test("in a rollback the alert fires, and a login is rewritten after all if the old endpoint is off", async (t) => {
  const { tenant, proxy, crowd } = await startRollout(t, rollingOut({}));
  const { firing } = await watchAlerts(t, proxy);
  tenant.newGrantsDenial = [401, "access_denied", "Not on the list"];
  assert.ok((await crowd(150)) <= 20);
  await eventually(
    async () => assert.deepEqual(await firing(), ["OidcBridgeRewriteFailing"]),
    60000,
  );
  Object.assign(tenant, { newGrantsDenial: undefined, legacyEndpoints: false });
  assert.equal(await crowd(10), 0);
  await proxy.expectMetric("retreating", APP, 1);
});

test("bots, blocked users and an outage bring no rollback, and wrong answers to right codes do", async (t) => {
  const { tenant, proxy, crowd, loginWithCode } = await startRollout(
    t,
    rollingOut({ percent: 30 }),
  );
  await crowd(60);
  await crowd(150, { password: "wrong" });
  await crowd(100, { connection: "made-up" });
  for (let n = 0; n < 60; n++) {
    const { username } = tenant.addUser("email", `blocked${n}@example.com`, { blocked: true });
    await loginWithCode({ username });
  }
  await crowd(20, { client_id: "junk" });
  assert.deepEqual(
    (await proxy.series("rewrite_failing")).map(({ labels, value }) => [labels.client_id, value]),
    [["mobile-app", 0]],
  );
  tenant.newGrantsDenial = [403, "invalid_grant", "Wrong email or verification code."];
  assert.ok((await crowd(600)) <= 40);
  await proxy.expectMetric("retreating", APP, 1);
});

test("old refresh tokens page nobody, and a refresh that lacks its grant does", async (t) => {
  const { tenant, proxy, loginWithCode } = await startRollout(t, { legacy: { mode: "observe" } });
  const { refresh_token } = (await loginWithCode({ scope: "openid offline_access", device: "d" }))
    .json;
  const refresh = async () =>
    assert.equal(
      (await proxy.send("/delegation", { json: { ...APP, refresh_token } })).status,
      200,
    );
  await proxy.reconfigure({});
  await refresh();
  const { query, firing } = await watchAlerts(t, proxy);
  // Rules have run at least twice since the fallback was scraped.
  await eventually(async () => {
    assert.equal((await query("oidc_bridge_fallbacks_total offset 3s > 0")).length, 1);
    assert.equal((await query("job_client:oidc_bridge_client_name:info offset 2s")).length, 1);
  }, 60000);
  assert.deepEqual(await firing(), []);
  tenant.clients.get("mobile-app").grants = [grants.otp];
  await refresh();
  await eventually(async () => assert.deepEqual(await firing(), ["OidcBridgeFallingBack"]), 60000);
});
