// Debian's Chromium, kept off the network.
import { execFileSync } from "node:child_process";
import { chromium } from "playwright-core";

export async function openPage(t, options = {}) {
  const browser = await chromium.launch({
    executablePath: execFileSync("which", ["chromium"], { encoding: "utf8" }).trim(),
    args: [
      "--disable-quic",
      "--no-first-run",
      "--disable-background-networking",
      "--disable-component-update",
      "--disable-sync",
      "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1",
    ],
  });
  t.after(() => browser.close());
  return browser.newPage({ ignoreHTTPSErrors: true, ...options });
}
