// What the status page costs with 1,000 clients: its time to load, and the proxy's CPU.
import { openPage } from "../support/browser.mjs";
import { releaseBinary, sleep } from "../support/process.mjs";
import { idOf, rowOf, startFleet } from "../support/status_page.mjs";
import { cpuSeconds, median } from "./load.mjs";
import { say } from "./print.mjs";

const CLIENTS = 1000;
const WATCHED_SECONDS = 40;

export async function page() {
  const cleanups = [];
  const scope = { after: (cleanup) => cleanups.unshift(cleanup) };
  const { proxy } = await startFleet(scope, CLIENTS, { program: releaseBinary });
  const tab = await openPage(scope);
  const times = [];
  for (let i = 0; i < 7; i++) {
    await tab.goto("about:blank");
    await tab.goto(proxy.admin, { waitUntil: "commit" });
    await tab.locator(rowOf(idOf(0))).waitFor();
    // The frame after next follows the paint of the rows.
    times.push(
      await tab.evaluate(
        "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))",
      ),
    );
  }
  say(
    `the page with ${CLIENTS} clients is drawn`,
    `after ${median(times).toFixed(0)} ms, ${Math.max(...times).toFixed(0)} ms at worst`,
  );
  const before = cpuSeconds(proxy.child.pid);
  await sleep(WATCHED_SECONDS * 1000 + 3000);
  const share = (cpuSeconds(proxy.child.pid) - before) / WATCHED_SECONDS;
  say("the proxy's CPU while it is open", `${(share * 100).toFixed(2)}% of a core`);
  for (const cleanup of cleanups) await cleanup();
}
