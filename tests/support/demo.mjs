// Runs deploy/run as a user would, and reads the addresses that it prints.
import assert from "node:assert/strict";
import path from "node:path";
import { eventually, root, start } from "./process.mjs";

export async function startDemo(t, { seconds = 0 } = {}) {
  const demo = start(path.join(root, "deploy/run"), [], { env: { DEMO_SECONDS: String(seconds) } });
  t.after(() => demo.stop());
  await eventually(() => assert.match(demo.stdout, /Ctrl-C stops it all/, demo.stderr), 60000);
  const printed = (name) => new RegExp(`^ {2}${name} +(\\S+?)/?$`, "m").exec(demo.stdout)[1];
  return Object.assign(demo, {
    proxy: printed("Proxy"),
    admin: printed("Status page"),
    sandbox: printed("Sandbox"),
    config: printed("Config"),
  });
}
