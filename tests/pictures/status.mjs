// Draws the status page of a made-up rollout in which one app has been rolled back, into
// docs/status.png. The whole page goes to build/pictures/, at a laptop's and a phone's width.
//   node tests/pictures/status.mjs
import { openPage } from "../support/browser.mjs";
import { addressOf, callers } from "../support/crowd.mjs";
import { inParallel } from "../support/http.mjs";
import { root } from "../support/process.mjs";
import { startStack, telemetry } from "../support/proxy.mjs";
import { rowOf, showStatus } from "../support/status_page.mjs";

const clients = {
  "mobile-app": { name: "Corner Shop", not_needed: ["HS256"] },
  "kiosk-app": { name: "Kiosk" },
  "field-app": { name: "Field Service", not_needed: ["HS256"] },
};
const rollout = [
  { name: "shop", clients: ["mobile-app"], percent: 50, mode: "rewrite" },
  { name: "field", clients: ["field-app"], mode: "rewrite" },
];

const cleanups = [];
const scope = { after: (cleanup) => cleanups.unshift(cleanup) };
try {
  const config = { callers, clients, legacy: { mode: "observe", rollout } };
  const { tenant, proxy, loginWithCode } = await startStack(scope, config);
  tenant.legacyEndpoints = true;
  for (const id of Object.keys(clients)) tenant.addClient(id, { appType: "native" });
  let people = 0;
  const logIn = (client_id, count) =>
    inParallel(count, 4, () => {
      const n = people++;
      const headers = {
        ...addressOf(n),
        "auth0-client": telemetry("Auth0.swift", `1.${18 + (n % 2)}.0`),
        "user-agent": `${clients[client_id].name}/3.${n % 3}`,
      };
      return loginWithCode({ client_id, username: `p${n}@example.com` }, { headers });
    });
  await logIn("kiosk-app", 40);
  await logIn("field-app", 90);
  await logIn("mobile-app", 300);
  tenant.newGrantsDenial = [401, "unauthorized", "Not on the list"];
  await logIn("mobile-app", 120);

  const page = await openPage(scope, { viewport: { width: 1280, height: 1000 } });
  const { expect, onEachScreen } = await showStatus(page, proxy.admin);
  await expect("#now", /Rolled back/);
  await page.screenshot({ path: `${root}/docs/status.png` });
  await page.locator(`${rowOf("kiosk-app")} [data-toggle]`).click();
  await onEachScreen(() => {
    const path = `${root}/build/pictures/status-${page.viewportSize().width}.png`;
    return page.screenshot({ path, fullPage: true });
  });
} finally {
  for (const cleanup of cleanups) await cleanup();
}
