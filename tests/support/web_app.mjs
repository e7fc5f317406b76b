// An old web app in Chromium: a page on an origin of its own, with an unmodified SDK.
import { createRequire } from "node:module";
import path from "node:path";
import { build } from "esbuild";
import { openPage } from "./browser.mjs";
import { startUpstream } from "./http.mjs";
import { root } from "./process.mjs";

const PAGE = `<!doctype html><meta charset="utf-8">
<body><p id="name"></p><p id="email"></p><script src="/sdk.js"></script>`;

/** An app has one React, its Lock's. Here two Locks share a tree, and need different ones. */
function reactOf(sdk) {
  const { resolve } = createRequire(path.join(root, "tests/node_modules", sdk, "package.json"));
  return { react: path.dirname(resolve("react")) };
}

async function bundle(sdk) {
  const { outputFiles } = await build({
    stdin: { contents: `window.Sdk = require("${sdk}")`, resolveDir: path.join(root, "tests") },
    bundle: true,
    write: false,
    external: ["xhr2"],
    alias: reactOf(sdk),
    // The bundlers of the time supplied these parts of Node.js.
    define: { global: "window" },
    banner: { js: "var process = { env: {}, nextTick: queueMicrotask.bind(window) };" },
    logLevel: "error",
  });
  return outputFiles[0].text;
}

/**
 * Opens a page where `window.Sdk` is the npm package `sdk`, and makes its origin the only one that
 * the tenant allows for the client. The page's site also serves `scripts`, by path.
 */
export async function openWebApp(t, sdk, { tenant, clientId, scripts }) {
  const served = { ...scripts, "/sdk.js": await bundle(sdk) };
  const site = await startUpstream(t, ({ url }, response) => {
    const script = served[url.split("?")[0]];
    response.writeHead(200, { "content-type": script ? "text/javascript" : "text/html" });
    response.end(script ?? PAGE);
  });
  tenant.clients.get(clientId).origins = [site.url];
  const page = await openPage(t);
  await page.goto(site.url);
  return page;
}
