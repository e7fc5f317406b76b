// How the status page behaves: what it shows first, and how it reads and updates.
import assert from "node:assert/strict";
import { createRequire } from "node:module";
import test from "node:test";
import { openPage } from "../support/browser.mjs";
import { inParallel } from "../support/http.mjs";
import { startStack, telemetry } from "../support/proxy.mjs";
import { cellOf, idOf, rowOf, showStatus, startFleet } from "../support/status_page.mjs";

const axe = createRequire(import.meta.url)("axe-core");

async function seriousFaults(page) {
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate(() => window.axe.run({ resultTypes: ["violations"] }));
  return violations
    .filter(({ impact }) => ["serious", "critical"].includes(impact))
    .map(({ id, nodes }) => `${id}: ${nodes[0].html}`);
}

test("the page shows a client's calls and versions, others' text as text, and loads nothing else", async (t) => {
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

  const [hosts, errors] = [new Set(), []];
  page.on("request", (request) => hosts.add(new URL(request.url()).origin));
  page.on("console", (message) => errors.push(message.text()));
  const { expect, textOf } = await showStatus(page, `${proxy.admin}/#client=mobile-app`);
  await expect(rowOf("mobile-app"), /2 legacy calls, of which 1 succeeded/);
  await expect("#verdict", /Not safe yet/);
  await expect(cellOf("mobile-app", "Rewritten OK"), /^50%\sof 2$/);
  const row = await textOf(rowOf("mobile-app"));
  for (const text of [
    name,
    `${sdk} <b>1</b>: about 1 person`,
    "move to Lock.swift 2.14.0",
    "rewrite, by legacy.mode",
    "100% of logins are legacy",
  ])
    assert.ok(row.includes(text), text);
  assert.deepEqual(
    [await page.title(), await page.locator("main :is(img, script, b)").count()],
    ["oidc-bridge", 0],
  );
  await expect("#schedule", /Brownout[^]*2998-01-01 00:00 UTC[^]*Sunset[^]*2999-01-01/);
  assert.ok((await page.locator("#chart rect.legacy").first().boundingBox()).height > 20);

  const backgrounds = new Set();
  for (const [width, colorScheme] of [
    [1280, "light"],
    [840, "dark"],
    [320, "dark"],
  ]) {
    await page.setViewportSize({ width, height: 800 });
    await page.emulateMedia({ colorScheme });
    assert.ok((await page.evaluate(() => document.documentElement.scrollWidth)) <= width);
    for (const wordy of [`${rowOf("mobile-app")} th`, cellOf("mobile-app", "Next step")])
      assert.ok((await page.locator(wordy).boundingBox()).width > 150, `${wordy} at ${width}`);
    backgrounds.add(await page.evaluate(() => getComputedStyle(document.body).backgroundColor));
  }
  assert.deepEqual([backgrounds.size, [...hosts], errors], [2, [proxy.admin], []]);
});

test("no name reorders the text round it", async (t) => {
  const page = await openPage(t);
  const clients = {
    "mobile-app": { name: "Shop\u202Eevil", old_claims: ["roles"] },
    "kiosk-app": { name: "חנות 1", old_claims: ["roles"] },
  };
  const { proxy, loginWithCode } = await startStack(t, { clients });
  for (const client_id of Object.keys(clients)) await loginWithCode({ client_id });
  const { expect, textOf } = await showStatus(page, proxy.admin);
  await expect("#now", /2 apps are failing/);
  assert.doesNotMatch(await textOf("body"), /\p{Bidi_Control}/u);
  for (const item of await page.locator("#now li").all()) {
    const lefts = await item.evaluate((li) =>
      [...li.querySelectorAll("bdi")].map((its) => its.getBoundingClientRect().left),
    );
    assert.deepEqual(
      lefts,
      [...lefts].sort((a, b) => a - b),
    );
  }
});

test("with 150 clients", async (t) => {
  const page = await openPage(t, { viewport: { width: 1280, height: 720 } });
  const { proxy, tenant, loginWithCode, losing, config } = await startFleet(t, 150);
  const { expect, textOf, onEachScreen, assertInView, shownIds } = await showStatus(
    page,
    proxy.admin,
  );

  await t.test("the first screen has the failing app and its next step", async () => {
    await onEachScreen(async () => {
      await expect("#now", /^1 app is failing\s+Shop 75 \(app0075xxx…\): .* lack roles\./);
      await expect("#people", /about \d{3} people/);
      assert.deepEqual((await shownIds()).slice(0, 2), [losing, idOf(0)]);
      for (const part of ["#now", "#next .problem"]) await assertInView(part);
      await expect(cellOf(idOf(0), "Stage"), /^Rolling out/);
      await expect(cellOf(idOf(0), "Rewritten"), /^[123]\d%\sof 61$/);
    });
  });

  await t.test("columns sort, and their headings stay in view", () =>
    onEachScreen(async () => {
      const firstAfterClick = async (title) => {
        await page.locator(`[data-sort="${title}"]`).click();
        return (await shownIds())[0];
      };
      assert.equal(await firstAfterClick("People"), idOf(0));
      assert.equal(await firstAfterClick("App"), idOf(2));
      assert.equal(await firstAfterClick("App"), idOf(147));
      assert.equal(await textOf("[aria-sort=descending]"), "App");
      assert.equal(await firstAfterClick("App"), losing);
      await page.locator(rowOf(idOf(99))).scrollIntoViewIfNeeded();
      await assertInView("#clients thead");
    }),
  );

  await t.test(
    "the keyboard searches, filters and opens, and the address keeps the choice",
    async () => {
      await page.focus("#search");
      await page.keyboard.type("default app");
      assert.deepEqual(await shownIds(), [2, 52, 102].map(idOf));
      assert.equal(new Set(await page.locator("#clients tbody th").allInnerTexts()).size, 3);
      await page.fill("#search", "");
      for (const key of ["Tab", "Tab", "Tab", "Enter"]) await page.keyboard.press(key);
      const shown = async () => [await shownIds(), new URL(page.url()).hash];
      assert.deepEqual(await shown(), [[idOf(0)], "#filter=rolling_out"]);
      await page.locator("[data-filter=failing]").press("Enter");
      assert.deepEqual(await shown(), [[losing], "#filter=failing"]);
      await page.locator(`${rowOf(losing)} [data-toggle]`).press("Space");
      assert.match(await textOf(rowOf(losing)), /rewrite, by pilot/);
    },
  );

  await t.test("axe finds no serious fault, in light or dark, wide or narrow", async () => {
    await page.goto(`${proxy.admin}/#search=5`);
    for (const [width, colorScheme] of [
      [320, "dark"],
      [1280, "light"],
    ]) {
      await page.setViewportSize({ width, height: 720 });
      await page.emulateMedia({ colorScheme });
      assert.deepEqual(await seriousFaults(page), []);
    }
  });

  await t.test(
    "an update keeps focus, selection and scroll, even as rows change places",
    async () => {
      const [read, rising] = [idOf(101), idOf(149)];
      await page.goto(`${proxy.admin}/#client=${read}`);
      await page.locator(`${rowOf(read)} .details`).waitFor();
      await page
        .locator(`${rowOf(read)} .details li`, { hasText: "The last was" })
        .evaluate((li) => getSelection().selectAllChildren(li));
      const reading = () =>
        page.evaluate(() => [
          document.activeElement.dataset.toggle,
          String(getSelection()),
          Math.round(document.activeElement.getBoundingClientRect().top / 4),
        ]);
      const before = await reading();
      assert.deepEqual([before[0], /^The last was/.test(before[1])], [read, true]);
      const rollout = [{ clients: [rising, read], mode: "rewrite" }, ...config.legacy.rollout];
      await proxy.reconfigure({ ...config, legacy: { ...config.legacy, rollout } });
      tenant.newGrantsDenial = [401, "unauthorized", "No"];
      const fail = async (client_id) => {
        for (let n = 0; n < 60; n++)
          await loginWithCode({ client_id, username: `p${n}@example.com` });
      };
      await fail(rising);
      await expect("#now", /2 apps are failing/);
      assert.deepEqual(await reading(), before);
      await fail(read);
      await expect("#now", /3 apps are failing/);
      assert.deepEqual((await reading()).slice(0, 2), before.slice(0, 2));
      assert.ok((await shownIds()).indexOf(read) < 2);
    },
  );

  await t.test("the worst app leads, and a small one that serves nobody is marked", async () => {
    // By name these come last, and the worst comes after the others.
    const [worst, small, ...others] = [147, 144, 141, 138, 135, 132, 129].map(idOf);
    const rollout = [
      { clients: [worst, ...others], mode: "rewrite", old_endpoints: false },
      { clients: [small], percent: 99, mode: "rewrite" },
    ];
    await proxy.reconfigure({ ...config, legacy: { ...config.legacy, rollout } });
    for (const [client_id, count] of [[worst, 200], [small, 3], ...others.map((id) => [id, 15])])
      await inParallel(count, 4, (n) =>
        loginWithCode({ client_id, username: `p${n}@example.com` }),
      );
    await page.goto(`${proxy.admin}/#`);
    await onEachScreen(async () => {
      await expect("#now", /^6 apps are failing\s+Shop 147 .*: 200 of 200 calls failed/);
      await assertInView(`#now [data-key="client ${worst}"]`);
      const ids = await shownIds();
      assert.deepEqual([ids[0], ids[6]], [worst, small]);
      await expect(`${rowOf(small)}.warning [data-label=Health]`, /3 of 3 calls failed/);
      assert.doesNotMatch(await textOf(cellOf(small, "Next step")), /raise|percent/i);
    });
  });

  await t.test("stale data looks stale, however far down the reader is", async () => {
    await page.locator("#schedule").scrollIntoViewIfNeeded();
    await proxy.stop();
    await expect("#stale", /^The proxy does not answer\. What is shown is stale/);
    assert.equal((await page.locator("#stale").boundingBox()).y, 0);
    assert.equal(
      await page.locator("main").evaluate((main) => getComputedStyle(main).filter),
      "grayscale(1)",
    );
    await expect("#now h2", /^Not known/);
    for (const part of ["#verdict", "#switches"]) await expect(`${part} .answer`, /^Not known/);
  });
});
