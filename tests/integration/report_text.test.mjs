// The text report, as an operator reads it and copies from it.
import assert from "node:assert/strict";
import test from "node:test";
import { logIn } from "../support/people.mjs";
import { cli, startStack, telemetry } from "../support/proxy.mjs";

const textOf = async (proxy, ...flags) =>
  (await cli(["report", "--admin", proxy.admin, ...flags])).stdout;

/** The rows of the table whose heading starts with this word. */
const tableIn = (text, heading) =>
  new RegExp(`^${heading} .*\n((?:.+\n)+)`, "m")
    .exec(text)[1]
    .trimEnd()
    .split("\n")
    .map((line) => line.split(/ {2,}/));

test("it fits one screen with 40 apps, leads with names, and --verbose leaves none out", async (t) => {
  const ids = Array.from({ length: 40 }, (_, n) => `${n}`.padEnd(32, "x"));
  const clients = Object.fromEntries(ids.map((id, n) => [id, { name: `Shop ${n}` }]));
  const stack = await startStack(t, { clients, log: { requests: "none" } });
  for (const [n, client_id] of ids.entries()) {
    stack.tenant.addClient(client_id, { appType: "native" });
    await logIn(stack, 100 + n, 1, { client_id });
  }
  await logIn(stack, 0, 6, { client_id: ids[33], agent: "Acme/1.0" });

  const text = await textOf(stack.proxy);
  const lines = text.trimEnd().split("\n");
  assert.ok(lines.length <= 40 && lines.every((line) => line.length <= 100), text);
  assert.match(text, /^If the tenant's switches went off today, of about \d+ people:\n\nSWITCH /);
  assert.match(
    text,
    /^Verdict: not_safe$[^]*^Next steps:\n {2}- Shop 33 \(33x+\), about 7 people: /m,
  );
  assert.match(text, /and \d+ more, which --verbose lists/);
  const verbose = await textOf(stack.proxy, "--verbose");
  assert.equal(verbose.match(/^ {2}- Shop \d+ \(\w+\), /gm).length, 40);
  assert.equal(tableIn(verbose, "NAME").length, 40);

  const alone = await textOf(stack.proxy, "--verbose", "--client", ids[33]);
  assert.match(alone, /^This report is only about calls of Shop 33 /);
  assert.deepEqual(tableIn(alone, "NAME")[0].slice(0, 3), ["Shop 33", ids[33], "about 7"]);
  assert.equal(tableIn(alone, "NAME").length, 1);
  const ofEndpoint = await textOf(stack.proxy, "--endpoint", "/tokeninfo");
  assert.deepEqual(ofEndpoint.match(/^\/\S+/gm), ["/tokeninfo"]);
});

test("each app and version that it prints, pasted into a rule, selects exactly those callers", async (t) => {
  // The name and version to be printed, and their callers. Each app's versions are in order.
  const apps = [
    ["Acme", "5.1", "Acme/5.1 (Android 9)", "Acme/5.1"],
    ["Acme", "5.1.2", "Acme/5.1.2"],
    ["Acme", "5.9", "Acme/5.9"],
    ["Acme", "5.10", "Acme/5.10 CFNetwork/1121 Darwin/19.3"],
    ["Acme", "6.0.0-beta.2", "Acme/6.0.0-beta.2"],
    ["Acme", "6.0.0-beta.10", "Acme/6.0.0-beta.10"],
    ["Acme", "6.0.0", "Acme/6.0.0"],
    ["Acme Pro", "5.1", "Acme Pro/5.1"],
    ["Corner Shop", "2.2", "Corner Shop/2.2", "Corner%20Shop/2.2 CFNetwork/1121"],
    ["Corner Shop", "3.0", "Corner Shop/3.0"],
    ["Shop: #1", "v7", "Shop: #1/v7"],
    [`${"Long".repeat(12)}...`, "1.0", `${"Long".repeat(15)}/1.0`],
    ["curl", "-", "curl"],
  ];
  const sdks = ["1.9.0", "1.10.0", "2.0.0-rc.1"].map((version) => ["Auth0.swift", version]);
  const stack = await startStack(t, { log: { requests: "none" } });
  for (const [n, agent] of apps.flatMap((its) => its.slice(2)).entries())
    await logIn(stack, n, 1, { agent, sdk: sdks[n % sdks.length] });
  const text = await textOf(stack.proxy, "--verbose");

  for (const [key, rows, groups] of [
    ["app", apps, apps.map((its) => its.slice(2).map((agent) => ({ "user-agent": agent })))],
    ["sdk", sdks, sdks.map((sdk) => [{ "auth0-client": telemetry(...sdk) }])],
  ]) {
    const namesAndVersions = (table) => table.map((row) => row.slice(0, 2)).sort();
    assert.deepEqual(namesAndVersions(tableIn(text, key.toUpperCase())), namesAndVersions(rows));
    const rollout = rows.map(([name, version], n) => ({
      [key]: name,
      ...(version !== "-" && { at_least: version }),
      ...(rows[n + 1]?.[0] === name && { below: rows[n + 1][1] }),
      mode: "reject",
      description: `row ${n}`,
    }));
    // In both orders, so that no rule hides another that selects too much.
    for (const rules of [rollout, [...rollout].reverse()]) {
      await stack.proxy.reconfigure({ legacy: { rollout: rules } });
      for (const [n, group] of groups.entries()) {
        for (const headers of group) {
          const { json } = await stack.proxy.login({}, { headers });
          assert.equal(json.error_description, `row ${n}`, JSON.stringify([headers, rollout[n]]));
        }
      }
      const stranger = { "user-agent": "AcmeX/5.1", "auth0-client": telemetry("Lock", "1.9.0") };
      assert.notEqual((await stack.proxy.login({}, { headers: stranger })).status, 410);
    }
  }
});
