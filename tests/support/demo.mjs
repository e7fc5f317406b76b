// Runs the demo, and reads the addresses that it prints.
import assert from "node:assert/strict";
import path from "node:path";
import { binary, directoryWith, eventually, root, run, start } from "./process.mjs";

/** As a user would, with deploy/run. */
export const startDemo = (t) =>
  whenReady(t, start(path.join(root, "deploy/run"), [], { env: { DEMO_SECONDS: "0" } }));

/** With the program under test, in a folder of its own. `shell` types one of the guide's lines. */
export async function startGuidesDemo(t) {
  const folder = directoryWith();
  const env = { DEMO_SECONDS: "600", DEMO_ANY_PORT: "1" };
  const script = path.join(root, "tests/sandbox/demo.mjs");
  const demo = await whenReady(t, start(process.execPath, [script, binary, folder], { env }));
  demo.shell = async (command) =>
    (await run("bash", ["-c", `. ./env; exec 2>&1; ${command}`], { cwd: folder, input: "demo\n" }))
      .stdout;
  return demo;
}

async function whenReady(t, demo) {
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
