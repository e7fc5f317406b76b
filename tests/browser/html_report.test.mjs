// `report --format html`, opened from a file by someone with no network.
import assert from "node:assert/strict";
import test from "node:test";
import { openPage } from "../support/browser.mjs";
import { dailyCrowd } from "../support/daily_crowd.mjs";
import { logIn } from "../support/people.mjs";
import { directoryWith } from "../support/process.mjs";
import { fill, startPrometheus } from "../support/prometheus.mjs";
import { cli, startProxy, startStack } from "../support/proxy.mjs";
import { report } from "../support/report.mjs";

const NAME = `</script></noscript><!-- script --><img src=x onerror="alert(1)">&amp;`;
const AGENT = "<b onclick=alert`2`>Shop";
const WIDTHS = { laptop: 1366, phone: 360 };

async function written(...flags) {
  const { stdout, stderr, status } = await cli(["report", "--format", "html", ...flags]);
  assert.deepEqual([status, stderr], [1, ""]);
  return `file://${directoryWith({ "report.html": stdout })}/report.html`;
}

/** Fails if the page asks for anything, raises an error, or is wider than the screen. */
async function show(page, url, width) {
  const surprises = [];
  page.removeAllListeners();
  page.on("request", (request) => request.url() !== url && surprises.push(request.url()));
  page.on("pageerror", (error) => surprises.push(error.message));
  page.on("console", (message) => surprises.push(message.text()));
  page.on("dialog", (dialog) => surprises.push(dialog.message()) && dialog.dismiss());
  await page.setViewportSize({ width, height: 768 });
  await page.goto(url);
  assert.deepEqual(surprises, []);
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), width);
  assert.equal(await page.locator("img, b, a").count(), 0);
}

test("the HTML report", async (t) => {
  const page = await openPage(t, { offline: true });
  const config = { clients: { "mobile-app": { name: NAME } } };
  const one = await startStack(t, config);
  const two = { ...one, proxy: await startProxy(t, one.tenant, config) };
  await logIn(one, 0, 5, { agent: `${AGENT}/2.2` });
  await logIn(two, 3, 4, { agent: `${AGENT}/3.0` });
  const replicas = [one, two].flatMap(({ proxy }) => ["--admin", proxy.admin]);
  const ofReplicas = await written(...replicas);

  const store = await startPrometheus(t, { rules: null });
  const daily = Array.from({ length: 21 }, (_, day) => Math.round(200 * 0.9 ** day));
  await fill([store], dailyCrowd({ job: "bridge", instance: "r0" }, daily, { name: NAME }));
  const ofStore = await written("--prometheus", store.url, "--allow-people", "5");

  for (const [device, width] of Object.entries(WIDTHS)) {
    await t.test(`on a ${device}, has the table for all replicas, and names as text`, async () => {
      await show(page, ofReplicas, width);
      const { switches } = await report(...replicas);
      assert.match(await page.innerText("#switches h2"), /today, of about 7 people$/);
      for (const row of switches) {
        const cells = await page.locator(`tr[data-key="${row.switch}"] td`).allInnerTexts();
        assert.deepEqual(
          cells.slice(0, 3).map((text) => text.replace("about ", "")),
          [row.unaffected, row.log_in_again, row.locked_out].map((its) => `${its ?? "not known"}`),
        );
      }
      assert.equal(await page.innerText("#apps h3"), `${NAME}: about 7 people`);
      await page.click("#apps summary");
      assert.deepEqual(await page.locator("#apps li").allInnerTexts(), [
        `${AGENT} 2.2: about 5 people`,
        `${AGENT} 3.0: about 4 people`,
      ]);
      assert.match(await page.innerText("#decision"), /No, apps still make them/);
      assert.match(await page.innerText("#trend"), /Not known: this needs .* Prometheus/);
    });

    await t.test(`on a ${device}, charts all the days that Prometheus has`, async () => {
      await show(page, ofStore, width);
      const heights = await page
        .locator(".bars > div")
        .evaluateAll((bars) => bars.map((bar) => bar.getBoundingClientRect().height));
      const shares = heights.map((height) => height / Math.max(...heights));
      assert.equal(shares.length, daily.length);
      for (const [day, share] of shares.entries())
        assert.ok(Math.abs(share - daily[day] / daily[0]) < 0.1, `day ${day}: ${share}`);
      assert.match(await page.innerText("#decision"), /should be down to 5 between/);
    });
  }

  await t.test("where scripts do not run, it shows the text report", async () => {
    const context = await page.context().browser().newContext({ javaScriptEnabled: false });
    const preview = await context.newPage();
    await preview.goto(ofReplicas);
    const text = await preview.innerText("pre");
    assert.match(text, /^SWITCH +UNAFFECTED[^]*^Verdict: not_safe$/m);
    assert.ok(text.includes(NAME), text);
    assert.equal(await preview.locator("img").count(), 0);
  });
});
