// Opens the status page in Chromium, and fills a proxy with clients for it to show.
/* global document, scrollTo */
import assert from "node:assert/strict";
import { inParallel } from "./http.mjs";
import { eventually } from "./process.mjs";
import { startStack, telemetry } from "./proxy.mjs";

const SCREENS = { laptop: { width: 1280, height: 720 }, phone: { width: 360, height: 640 } };

/** Adds to a Playwright page what the tests ask of this one. */
export async function showStatus(page, url) {
  const errors = [];
  page.on("pageerror", (error) => errors.push(error.message));
  await page.goto(url);
  await page.locator("#about bdi").waitFor();
  // The page fetches at once when its tab comes back into view.
  const refresh = () => page.evaluate(() => document.dispatchEvent(new Event("visibilitychange")));
  const textOf = (selector) => page.locator(selector).innerText({ timeout: 1000 });
  const expect = (selector, pattern) =>
    eventually(async () => {
      await refresh();
      assert.deepEqual(errors, []);
      assert.match(await textOf(selector), pattern);
    });

  /** Runs the checks at a laptop's and a phone's width, where nothing may scroll sideways. */
  async function onEachScreen(check) {
    for (const [name, screen] of Object.entries(SCREENS)) {
      await page.setViewportSize(screen);
      await page.evaluate(() => scrollTo(0, 0));
      await check();
      const width = await page.evaluate(() => document.documentElement.scrollWidth);
      assert.ok(width <= screen.width, `${width} px wide on a ${name}`);
    }
  }

  async function assertInView(selector) {
    const { y, height } = await page.locator(selector).boundingBox();
    const screen = page.viewportSize();
    assert.ok(y >= 0 && y + height <= screen.height, `${selector} at ${screen.width} px`);
  }

  const shownIds = () =>
    page.locator("#clients tbody").evaluateAll((all) => all.map((its) => its.dataset.key));
  return { refresh, textOf, expect, onEachScreen, assertInView, shownIds };
}

/** As the page shows it: on two lines, and without the backticks that mark code. */
export const wordsOf = ({ problem, step }) => `${problem}\n${step}`.replaceAll("`", "").trim();

export const rowOf = (id) => `#clients tbody[data-key="${id}"]`;
export const cellOf = (id, column) => `${rowOf(id)} td[data-label="${column}"]`;
export const stepOf = (id) => `${cellOf(id, "Next step")} p`;
export const idOf = (n) => `app${String(n).padStart(4, "0")}`.padEnd(32, "x");

/** A rollout of `count` apps, three of them with one name. The app in the middle loses a claim. */
export async function startFleet(t, count, options) {
  const nameOf = (n) =>
    n % 50 === 2 ? "Default App" : `${["Shop", "Kiosk", "Field"][n % 3]} ${n}`;
  const losing = Math.floor(count / 2);
  const clients = Object.fromEntries(
    Array.from({ length: count }, (_, n) => [
      idOf(n),
      {
        name: nameOf(n),
        not_needed: n % 4 === 3 ? [] : ["HS256"],
        old_claims: n === losing ? ["roles"] : [],
      },
    ]),
  );
  const rollout = [
    { name: "pilot", clients: [idOf(losing)], mode: "rewrite" },
    { name: "canary", clients: [idOf(0)], percent: 25, mode: "rewrite" },
  ];
  const config = { clients, legacy: { mode: "observe", rollout, sunset: "2999-01-01" } };
  const stack = await startStack(t, config, options);
  stack.tenant.legacyEndpoints = true;
  for (const id of Object.keys(clients)) stack.tenant.addClient(id, { appType: "native" });
  const headers = { "auth0-client": telemetry("Auth0.swift", "1.19.0"), "user-agent": "Acme/3.4" };
  await inParallel(count + 60, 4, (n) =>
    stack.loginWithCode(
      {
        client_id: idOf(n < count ? n : 0),
        username: `p${n}@example.com`,
        ...(n >= count && n % 9 === 0 && { password: "0" }),
      },
      { headers },
    ),
  );
  return { ...stack, config, losing: idOf(losing) };
}
