// Runs the demo, and reads the addresses that it prints.
import assert from "node:assert/strict";
import path from "node:path";
import { replaceLegacySection } from "../sandbox/guide.mjs";
import { send } from "./http.mjs";
import { binary, directoryWith, eventually, root, run, start } from "./process.mjs";
import { assertShown } from "./transcript.mjs";

/** As a user would, with deploy/run. */
export const startDemo = (t) =>
  whenReady(t, start(path.join(root, "deploy/run"), [], { env: { DEMO_SECONDS: "0" } }));

/** With the program under test, in a folder of its own. `take` takes a step of the manual. */
export async function startGuidesDemo(t) {
  const folder = directoryWith();
  const env = { DEMO_SECONDS: "600", DEMO_ANY_PORT: "1" };
  const script = path.join(root, "tests/sandbox/demo.mjs");
  const demo = await whenReady(t, start(process.execPath, [script, binary, folder], { env }));
  demo.shell = async (command) =>
    (await run("bash", ["-c", `. ./env; exec 2>&1; ${command}`], { cwd: folder, input: "demo\n" }))
      .stdout;

  const fingerprint = async () =>
    /^oidc_bridge_config_info.*/m.exec((await send(demo.admin, "/metrics")).text)[0];
  demo.take = async ({ legacy, command, shown }) => {
    if (legacy) {
      const before = await fingerprint();
      replaceLegacySection(demo.config, legacy);
      await eventually(async () => assert.notEqual(await fingerprint(), before), 20000);
    } else if (command) {
      // On a loaded machine the manual's pauses may be too short. A crowd gets only one try, as does
      // a command that prints nothing.
      const patience = shown && !command.includes("__crowd") ? 30000 : 0;
      await eventually(
        async () => assertShown(await demo.shell(command), shown, command),
        patience,
      );
    }
  };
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
