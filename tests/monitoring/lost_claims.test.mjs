import assert from "node:assert/strict";
import fs from "node:fs";
import test from "node:test";
import YAML from "yaml";
import { claimsOf } from "../sandbox/directory.mjs";
import { openPage } from "../support/browser.mjs";
import { ago, DAY, HOUR, MINUTE, NOW, target } from "../support/history.mjs";
import { assertAbout, logIn } from "../support/people.mjs";
import { OBSERVE, planOf, runPlan } from "../support/plan.mjs";
import { eventually, freePort, root } from "../support/process.mjs";
import { fill, startPrometheus, startSecondStore } from "../support/prometheus.mjs";
import { configFile, LOGIN, startProxy, startStack } from "../support/proxy.mjs";
import { rowOf, showStatus } from "../support/status_page.mjs";

const client_id = "mobile-app";
const TRAIT = "oidc_bridge_client_trait_last_seen_timestamp_seconds";
const WITHIN_A_MINUTE = 60000;
const { panels } = JSON.parse(fs.readFileSync(`${root}/dashboards/migration.json`, "utf8"));
const panelQuery = panels
  .find(({ title }) => title === "Lost claims")
  .targets[0].expr.replace(/\$(job|instance|namespace|cluster)/g, ".*")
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
  const claimsFrom = async (replica, scope) =>
    claimsOf(
      (await replica.login({ scope, password: tenant.sendCode("email", LOGIN.username) })).json
        .id_token,
    );
  const traitsIn = async (query) =>
    (await prometheus.query(query)).map(({ labels }) => labels.trait).sort();
  const firing = () => traitsIn('ALERTS{alertname="OidcBridgeClaimLost",alertstate="firing"}');
  // Its config records no old claims, so only Prometheus can tell it of them.
  const operator = { file: configFile(tenant, { clients }, files) };
  const lostInPlan = async () =>
    (await planOf(operator, "--prometheus", prometheus.url)).of(client_id).lost_claims;

  // Only the first replica ever sees `roles` in an old token, and then it restarts.
  await claimsFrom(first, "openid roles last_ip");
  await claimsFrom(second, "openid plan");
  await eventually(async () =>
    assert.deepEqual(
      await traitsIn('oidc_bridge_client_trait_last_seen_timestamp_seconds{kind="old_claim"}'),
      ["last_ip", "plan", "roles"],
    ),
  );
  assert.deepEqual([await firing(), await lostInPlan()], [[], []]);
  const planned = YAML.parse(
    (await runPlan(second, "--prometheus", prometheus.url, "--format", "config")).stdout,
  ).clients;
  await first.stop();
  const restarted = await startProxy(t, tenant, { admin, clients: planned }, { files });
  await second.reconfigure({ clients: planned });
  await eventually(async () =>
    assert.deepEqual(
      await traitsIn('oidc_bridge_client_trait_last_seen_timestamp_seconds{trait="roles"}'),
      [],
    ),
  );

  const assertLost = (names) =>
    eventually(async () => {
      const lost = [await firing(), await lostInPlan(), await traitsIn(panelQuery)];
      assert.deepEqual(lost, [names, names, names]);
    }, WITHIN_A_MINUTE);
  for (const replica of [restarted, second])
    assert.equal((await claimsFrom(replica, "openid roles")).roles, undefined);
  await assertLost(["plan", "roles"]);

  const page = await openPage(t, { viewport: { width: 320, height: 640 } });
  for (const replica of [restarted, second]) {
    const status = await showStatus(page, replica.admin);
    await status.expect("main > section:first-of-type", /mobile-app: .* lack plan, roles/);
    await status.expect(rowOf(client_id), /needs changes[^]*post-login Action/i);
  }
  await page.locator(`${rowOf(client_id)} button[aria-expanded]`).click();
  assert.match(
    await page.locator(`${rowOf(client_id)} .details`).innerText(),
    /findings.md#shared_address/,
  );
  assert.ok((await page.evaluate("document.documentElement.scrollWidth")) <= 320);

  tenant.useAction(
    (await runPlan(second, "--prometheus", prometheus.url, "--format", "action")).stdout,
  );
  const { roles, plan, last_ip } = await claimsFrom(restarted, "openid roles");
  assert.deepEqual([roles, plan, last_ip], [["admin"], "gold", undefined]);
  await assertLost([]);

  tenant.actions = [];
  assert.equal((await claimsFrom(restarted, "openid roles")).roles, undefined);
  await assertLost(["plan", "roles"]);
});

test("a claim that goes while a replica is replaced is lost, and one user's claims alarm nobody", async (t) => {
  const admin = { listen: `127.0.0.1:${await freePort()}` };
  const config = { admin, clients: { [client_id]: { not_needed: ["HS256"] } } };
  const first = await startStack(t, { ...config, ...OBSERVE });
  const { tenant } = first;
  const prometheus = await startPrometheus(t, { targets: [admin.listen] });
  const operator = { file: configFile(tenant, config) };
  const planned = async () =>
    (await planOf(operator, "--prometheus", prometheus.url)).of(client_id);
  const firing = async () =>
    (await prometheus.query('ALERTS{alertname="OidcBridgeClaimLost"}')).map(
      ({ labels }) => labels.trait,
    );
  tenant.legacyEndpoints = true;
  for (let n = 0; n < 50; n++)
    tenant.addUser("email", `person-${n}@example.com`, {
      id: `email|${n}`,
      app_metadata: { plan: "gold" },
    });
  const scope = "openid plan";
  await logIn(first, 0, 10, { scope });
  await logIn(first, 0, 1, { scope: "openid profile" });
  tenant.useAction((await runPlan(first.proxy, "--format", "action")).stdout);
  await first.proxy.reconfigure(config);
  await logIn(first, 0, 10, { scope });
  await eventually(async () => {
    assert.equal(
      (await prometheus.query('{__name__=~"job_client:.*:max",kind="new_claim",trait="plan"}'))
        .length,
      1,
    );
    assert.deepEqual([(await planned()).state, await firing()], ["ready", []]);
  }, WITHIN_A_MINUTE);

  await first.proxy.stop();
  tenant.actions = [];
  await logIn({ tenant, proxy: await startProxy(t, tenant, config) }, 10, 40, { scope });
  await eventually(async () => {
    const { state, lost_claims, people } = await planned();
    assert.deepEqual([state, lost_claims, await firing()], ["needs_changes", ["plan"], ["plan"]]);
    assertAbout(people, 50, 0.3);
  }, WITHIN_A_MINUTE);
});

test("the words that a store has gathered over time neither hide an app's own nor become code", async (t) => {
  const stores = [await startPrometheus(t, { rules: null }), await startSecondStore(t)];
  const start = Date.now() - 3600e3;
  const trait = (kind, name, from, count, id = client_id) => ({
    labels: {
      __name__: TRAIT,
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

test("plan knows what each process of the month knew at its end, and reads no more", async (t) => {
  const stores = [await startPrometheus(t, { rules: null }), await startSecondStore(t)];
  const series = [];
  /** A target's lives, each with the traits that it showed: [kind, name, from, until]. */
  function addTarget(instance, lives) {
    const labels = { job: "bridge", instance };
    const options = { since: ago(30 * DAY), interval: 5 * MINUTE, keeps: /process_start/ };
    const [up, ...starts] = target(labels, lives, options);
    const samples = new Map();
    for (const life of lives) {
      for (const [kind, trait, from = life.from, until = life.until ?? NOW] of life.traits) {
        const key = JSON.stringify({ __name__: TRAIT, ...labels, client_id, kind, trait });
        const shown = up.samples.filter(([time]) => time >= from && time < until);
        samples.set(key, [...(samples.get(key) ?? []), ...shown.map(([at]) => [at, from / 1000])]);
      }
    }
    series.push(...starts);
    for (const [key, its] of samples) series.push({ labels: JSON.parse(key), samples: its });
  }
  const atLastScrape = (name, end) => ["old_claim", name, end - 5 * MINUTE];
  const [restart, removal] = [ago(20 * DAY), ago(12 * DAY + 25 * MINUTE)];
  const evicted = ["parameter", "evicted", ago(5 * DAY), ago(5 * DAY - 3 * HOUR)];
  addTarget("restarted:9464", [
    { from: ago(29 * DAY), until: restart, traits: [atLastScrape("roles", restart)] },
    { from: restart, traits: [["endpoint", "oauth_ro"], ["new_algorithm", "RS256"], evicted] },
  ]);
  addTarget("removed:9464", [
    { from: ago(14 * DAY), until: removal, traits: [atLastScrape("plan", removal)] },
  ]);
  // A user sends other words to each of six processes, and the app always sends its own.
  for (let n = 0; n < 6; n++) {
    const junk = Array.from({ length: 20 }, (_, i) => ["parameter", `junk_${n}_${i}`]);
    const from = ago((28 - n) * DAY);
    addTarget(`${n}:9464`, [
      { from, until: from + HOUR, traits: [["parameter", "zone"], ...junk] },
    ]);
  }
  addTarget("young:9464", [{ from: ago(6 * MINUTE), traits: [["old_claim", "tier"]] }]);
  await fill(stores, series);

  const { proxy } = await startStack(t);
  for (const { url } of stores) {
    const client = (await planOf(proxy, "--prometheus", url)).of(client_id);
    assert.deepEqual(client.lost_claims, ["plan", "roles", "tier"]);
    const { text } = client.finding("dropped_parameters");
    assert.deepEqual(
      [/ zone\b/.test(text), /evicted/.test(text), text.match(/junk/g).length],
      [true, false, 63],
    );
  }
});
