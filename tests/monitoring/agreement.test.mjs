// The metrics, /status, plan, report and the alerts display one health and one set of lost claims.
import assert from "node:assert/strict";
import test from "node:test";
import { addressOf, callers, startRollout, statusOf } from "../support/crowd.mjs";
import { planOf } from "../support/plan.mjs";
import { eventually } from "../support/process.mjs";
import { startPrometheus } from "../support/prometheus.mjs";
import { report } from "../support/report.mjs";

const CLIENTS = 12;
const SCOPE = "openid email plan tier";

function seeded(seed) {
  return (below) => {
    seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0;
    return (seed >>> 8) % below;
  };
}

test("whatever has happened to a client, every view says the same of it", async (t) => {
  const { tenant, proxy, loginWithCode } = await startRollout(t, {
    callers,
    legacy: { mode: "observe" },
  });
  // The interval is also the scrape's timeout, and the sanitizers make twelve clients slow to scrape.
  const targets = [new URL(proxy.admin).host];
  const prometheus = await startPrometheus(t, { targets, interval: "2s" });
  const random = seeded(20170708);
  const ids = Array.from({ length: CLIENTS }, (_, i) => tenant.addClient(`app-${i}`).id);
  tenant.useAction(`exports.onExecutePostLogin = async (event, api) => {
    const { copied, denied, ...claims } = event.user.app_metadata;
    if (denied) api.access.deny("No");
    for (const name of copied) if (claims[name]) api.idToken.setCustomClaim(name, claims[name]);
  };`);

  let people = 0;
  /** Everybody has `plan`, and a third of the people have `tier`. */
  async function visit(client_id, count, { copied = ["plan", "tier"], denied, ...fields } = {}) {
    for (let i = 0; i < count; i++) {
      const n = people++;
      const app_metadata = { copied, denied, plan: "gold", ...(i % 3 === 0 && { tier: "a" }) };
      const { username } = tenant.addUser("email", `p${n}@example.com`, { app_metadata });
      const login = { client_id, username, scope: SCOPE, ...fields };
      await loginWithCode(login, { headers: addressOf(n) });
    }
  }
  const EPISODES = [
    {},
    { denied: true },
    { password: "wrong" },
    { copied: ["plan"] },
    { copied: [] },
  ];

  async function viewsOfAll() {
    const [byAdmin, byStore, alerts, healths] = await Promise.all([
      planOf(proxy),
      planOf(proxy, "--prometheus", prometheus.url),
      prometheus.query('ALERTS{alertstate="firing"}'),
      prometheus.query("oidc_bridge_client_health"),
    ]);
    const reports = await Promise.all([
      report("--admin", proxy.admin, "--quiet-for", "1h"),
      report("--prometheus", prometheus.url, "--quiet-for", "1h"),
    ]);
    const views = [];
    for (const id of ids) {
      const labelsIn = (series) =>
        series.map(({ labels }) => labels).filter(({ client_id }) => client_id === id);
      const firing = (name) => labelsIn(alerts).filter(({ alertname }) => alertname === name);
      const { health, lost_claims, stage, next_step } = await statusOf(proxy, id);
      for (const plan of [byAdmin.of(id), byStore.of(id)]) {
        assert.deepEqual(
          [id, plan.health, plan.lost_claims, plan.stage, plan.next_step],
          [id, health, lost_claims, stage, next_step],
        );
      }
      for (const { clients } of reports) {
        const row = clients.find(({ client_id }) => client_id === id);
        assert.deepEqual([id, row.stage], [id, stage]);
      }
      assert.deepEqual(
        [
          id,
          labelsIn(healths).map((its) => its.health),
          firing("OidcBridgeRewriteFailing").length,
          firing("OidcBridgeClaimLost")
            .map(({ trait }) => trait)
            .sort(),
        ],
        [id, [health], health === "failing" ? 1 : 0, lost_claims],
      );
      views.push(health, `lost: ${lost_claims}`);
    }
    return views;
  }

  for (const id of ids) await visit(id, 12);
  await proxy.reconfigure({ callers });
  const seen = new Set();
  for (let round = 0; round < 3; round++) {
    for (const id of ids) await visit(id, [2, 7, 24][random(3)], EPISODES[random(EPISODES.length)]);
    for (const view of await eventually(viewsOfAll, 90000)) seen.add(view);
  }
  // The last of these is a claim that only a third of the users have.
  for (const view of ["unknown", "ok", "checking", "failing", "lost: ", "lost: tier"])
    assert.ok(seen.has(view), `${view} is not among ${[...seen]}`);
});

test("an Action that rightly denies one login in 15 is no failure of the tenant", async (t) => {
  const { tenant, proxy, crowd } = await startRollout(t, { callers });
  const { query } = await startPrometheus(t, { targets: [new URL(proxy.admin).host] });
  const ratio = async () =>
    (await query("job:oidc_bridge_upstream_failures:ratio_rate5m"))[0].value;
  await eventually(ratio, 60000);
  for (let n = 0; n < 150; n += 15)
    tenant.addUser("email", `p${n}@example.com`, { deniedByAction: "Not a customer" });
  assert.equal(await crowd(150), 10);
  await eventually(async () => {
    assert.equal(
      (await query('oidc_bridge_upstream_replies_total{status="5xx"} offset 3s'))[0].value,
      10,
    );
    assert.equal(await ratio(), 0);
  }, 60000);
  tenant.newGrantsDenial = [500, "server_error", "Oops"];
  await crowd(30);
  await eventually(async () => assert.ok((await ratio()) > 0.05), 60000);
});
