import assert from "node:assert/strict";
import fs from "node:fs";
import test from "node:test";
import { claimsOf } from "../sandbox/directory.mjs";
import { openPage } from "../support/browser.mjs";
import { OBSERVE, planOf, runPlan } from "../support/plan.mjs";
import { eventually, freePort, root } from "../support/process.mjs";
import { fill, startPrometheus, startVictoriaMetrics } from "../support/prometheus.mjs";
import { LOGIN, startProxy, startStack } from "../support/proxy.mjs";

const client_id = "mobile-app";
const WITHIN_A_MINUTE = 60000;
const { panels } = JSON.parse(fs.readFileSync(`${root}/dashboards/migration.json`, "utf8"));
const panelQuery = panels
  .find(({ title }) => title === "Lost claims")
  .targets[0].expr.replace(/\$(job|instance)/g, ".*")
  .replaceAll("$__range", "1h");

test("a lost claim is named by plan, the page, the dashboard and the alert, across replicas and a restart", async (t) => {
  const clients = {
    [client_id]: { secret_file: "secret", legacy_id_token: {}, not_needed: ["last_ip"] },
  };
  const admin = { listen: `127.0.0.1:${await freePort()}` };
  const { tenant, proxy: first } = await startStack(t, { ...OBSERVE, admin });
  const files = { secret: tenant.clients.get(client_id).secret };
  const second = await startProxy(t, tenant, { ...OBSERVE, clients }, { files });
  const prometheus = await startPrometheus(t, {
    targets: [admin.listen, new URL(second.admin).host],
  });
  tenant.legacyEndpoints = true;
  tenant.addUser("email", LOGIN.username, {
    app_metadata: { roles: ["admin"], plan: "gold", last_ip: "x" },
  });
  const logIn = async (replica, scope) =>
    claimsOf(
      (await replica.login({ scope, password: tenant.sendCode("email", LOGIN.username) })).json
        .id_token,
    );
  const traitsIn = async (query) =>
    (await prometheus.query(query)).map(({ labels }) => labels.trait).sort();
  const firing = () => traitsIn('ALERTS{alertname="OidcBridgeClaimLost",alertstate="firing"}');
  const lostInPlan = async () =>
    (await planOf(second, "--prometheus", prometheus.url)).of(client_id).lost_claims;

  // Only the first replica ever sees `roles` in an old token, and then it restarts.
  await logIn(first, "openid roles last_ip");
  await logIn(second, "openid plan");
  await eventually(async () =>
    assert.deepEqual(
      await traitsIn('oidc_bridge_client_trait_last_seen_timestamp_seconds{kind="old_claim"}'),
      ["last_ip", "plan", "roles"],
    ),
  );
  assert.deepEqual([await firing(), await lostInPlan()], [[], []]);
  await first.stop();
  const restarted = await startProxy(t, tenant, { admin, clients }, { files });
  await second.reconfigure({ clients });
  await eventually(async () =>
    assert.deepEqual(
      await traitsIn('oidc_bridge_client_trait_last_seen_timestamp_seconds{trait="roles"}'),
      [],
    ),
  );

  assert.equal((await logIn(second, "openid roles")).roles, undefined);
  await eventually(async () => {
    for (const lost of [await firing(), await lostInPlan(), await traitsIn(panelQuery)])
      assert.deepEqual(lost, ["plan", "roles"]);
  }, WITHIN_A_MINUTE);

  // The page knows only its own replica.
  const page = await openPage(t, { viewport: { width: 320, height: 640 } });
  await page.goto(second.admin);
  await page.getByText("Lost claims: plan").waitFor();
  assert.match(
    await page.locator("main > section").first().innerText(),
    /Next steps[^]*mobile-app\s+needs changes[^]*add the post-login Action/,
  );
  await page.locator("summary").click();
  assert.match(await page.locator("details").innerText(), /drops its scope words roles/);
  assert.ok((await page.evaluate("document.documentElement.scrollWidth")) <= 320);

  tenant.useAction(
    (await runPlan(second, "--prometheus", prometheus.url, "--format", "action")).stdout,
  );
  const { roles, plan, last_ip } = await logIn(restarted, "openid roles");
  assert.deepEqual([roles, plan, last_ip], [["admin"], "gold", undefined]);
  await eventually(
    async () => assert.deepEqual([await firing(), await lostInPlan()], [[], []]),
    WITHIN_A_MINUTE,
  );
});

test("the words that a store has gathered over time neither hide an app's own nor become code", async (t) => {
  const stores = [await startPrometheus(t, { rules: null }), await startVictoriaMetrics(t)];
  const start = Date.now() - 3600e3;
  const trait = (kind, name, from, count, id = client_id) => ({
    labels: {
      __name__: "oidc_bridge_client_trait_last_seen_timestamp_seconds",
      client_id: id,
      kind,
      trait: name,
    },
    samples: Array.from({ length: count }, (_, i) => [start + (from + i) * 10e3, start / 1000]),
  });
  const odd = 'a"]);throw`${1}';
  await fill(stores, [
    ...[client_id, odd].flatMap((id) => [
      trait("endpoint", "oauth_ro", 0, 9, id),
      trait("old_claim", "roles", 0, 9, id),
    ]),
    trait("old_claim", 'x"]);throw 1;//', 0, 9),
    trait("parameter", "zone", 0, 9),
    ...Array.from({ length: 300 }, (_, n) => trait("parameter", `junk_${n}`, n, 1)),
  ]);
  const { tenant, proxy } = await startStack(t);
  for (const { url } of stores) {
    const { text } = (await planOf(proxy, "--prometheus", url))
      .of(client_id)
      .finding("dropped_parameters");
    assert.deepEqual([/ zone\b/.test(text), text.match(/junk/g).length], [true, 63]);
    const { stdout } = await runPlan(proxy, "--prometheus", url, "--format", "action");
    tenant.useAction(stdout);
    assert.deepEqual(
      [stdout.includes(JSON.stringify(odd)), stdout.includes("throw 1")],
      [true, false],
    );
  }
});
