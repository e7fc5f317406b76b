// Runs each panel's queries in a real Prometheus, and has Chromium draw the answers.
/* global window */
import fs from "node:fs";
import { build } from "esbuild";
import { openPage } from "../support/browser.mjs";
import { root } from "../support/process.mjs";
import { expand, shipped } from "../support/dashboards.mjs";
import { startSample } from "./sample.mjs";

const WIDTH = 1490;
const POINTS = 360;
const output = `${root}build/pictures`;

async function ask(url, { expr, instant }, { from, until }) {
  const step = (until - from) / POINTS;
  const query = expand(expr, until - from, Math.max(step + 60, 240));
  const times = instant ? { time: until } : { start: from, end: until, step };
  const body = new URLSearchParams({ query, ...times });
  const path = instant ? "query" : "query_range";
  const reply = await (await fetch(`${url}/api/v1/${path}`, { method: "POST", body })).json();
  if (reply.status !== "success") throw new Error(`${reply.error} in ${query}`);
  return reply.data.result;
}

async function draw(page, url, dashboard) {
  const until = Math.floor(Date.now() / 1000);
  const ranges = dashboard.panels.map(({ timeFrom = dashboard.time.from.slice(4) }) => ({
    from: until - parseInt(timeFrom) * (timeFrom.endsWith("d") ? 86400 : 3600),
    until,
  }));
  const answers = [];
  for (const [i, { targets }] of dashboard.panels.entries())
    answers.push(await Promise.all(targets.map((target) => ask(url, target, ranges[i]))));
  await page.evaluate((all) => window.drawDashboard(all), { dashboard, answers, ranges });
  await page.waitForTimeout(1500);
  const path = `${output}/${dashboard.uid.replace("oidc-bridge-", "")}.png`;
  await page.locator("main").screenshot({ path });
  console.log(path);
}

const cleanups = [];
const scope = { after: (cleanup) => cleanups.unshift(cleanup) };
try {
  await build({
    entryPoints: [`${root}/tests/pictures/page.mjs`],
    outdir: output,
    bundle: true,
    define: { "process.env.NODE_ENV": '"production"', global: "window" },
    loader: { ".svg": "dataurl", ".png": "dataurl", ".ttf": "dataurl" },
    // Only its data links use the running Grafana.
    alias: { "@grafana/runtime": `${root}/tests/pictures/no_runtime.mjs` },
    logLevel: "error",
  });
  fs.writeFileSync(
    `${output}/page.html`,
    `<!doctype html><link rel="stylesheet" href="page.css">
    <style>* { box-sizing: border-box }</style><main></main><script src="page.js"></script>`,
  );
  const url = process.argv[2] ?? (await startSample(scope));
  const page = await openPage(scope, {
    viewport: { width: WIDTH, height: 2000 },
    timezoneId: "UTC",
  });
  page.on("pageerror", (error) => {
    console.error(error);
    process.exitCode = 1;
  });
  await page.goto(`file://${output}/page.html`);
  for (const dashboard of shipped) await draw(page, url, dashboard);
} finally {
  for (const cleanup of cleanups) await cleanup();
}
