import assert from "node:assert/strict";
import test from "node:test";
import { openPage } from "../support/browser.mjs";
import { startStack, telemetry } from "../support/proxy.mjs";

test("the status page shows the migration, callers' text as text, at any width, from nowhere else", async (t) => {
  const name = `<img src=x onerror="document.title='hit'">${"long".repeat(30)}`;
  const sdk = "<script>document.title='hit'</script>";
  const page = await openPage(t);
  const legacy = { sunset: "2999-01-01", brownouts: [{ from: "2998-01-01", until: "2998-01-02" }] };
  const { proxy, loginWithCode } = await startStack(t, {
    legacy,
    clients: { "mobile-app": { name } },
  });
  await loginWithCode({}, { headers: { "auth0-client": telemetry(sdk, "<b>1</b>") } });
  await proxy.login({}, { headers: { "auth0-client": telemetry("Lock.iOS", "1.2") } });
  await proxy.expectMetric("legacy_requests_total", {}, 2);

  const [hosts, errors] = [new Set(), []];
  page.on("request", (request) => hosts.add(new URL(request.url()).origin));
  page.on("console", (message) => errors.push(message.text()));
  page.on("pageerror", (error) => errors.push(error.message));
  await page.goto(proxy.admin);
  await page.getByText("Not safe to switch off").waitFor();

  const row = await page.locator("#clients tr").innerText();
  for (const text of [
    name,
    `${sdk} <b>1</b>`,
    "move to Lock.swift 2.14.0",
    "rewrite",
    "\t2\t1",
    "1 failed",
    "100% of logins are legacy",
  ])
    assert.ok(row.includes(text), text);
  assert.deepEqual(
    [await page.title(), await page.locator("main img, main script, main b").count()],
    ["oidc-bridge", 0],
  );
  assert.match(
    await page.locator("#schedule").innerText(),
    /Brownout[^]*2998-01-01 00:00 UTC[^]*Sunset[^]*2999-01-01/,
  );
  assert.ok((await page.locator("#chart rect.legacy").first().boundingBox()).height > 20);

  const backgrounds = new Set();
  for (const [width, colorScheme] of [
    [1280, "light"],
    [320, "dark"],
  ]) {
    await page.setViewportSize({ width, height: 800 });
    await page.emulateMedia({ colorScheme });
    assert.ok((await page.evaluate(() => document.documentElement.scrollWidth)) <= width);
    backgrounds.add(await page.evaluate(() => getComputedStyle(document.body).backgroundColor));
  }
  assert.deepEqual([backgrounds.size, [...hosts], errors], [2, [proxy.admin], []]);

  await proxy.stop();
  await page.getByText("The proxy does not answer").waitFor();
});
