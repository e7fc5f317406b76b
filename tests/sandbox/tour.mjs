// Shows the guide in a terminal, and takes each of its steps on the running demo.
import { spawnSync } from "node:child_process";
import readline from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { replaceLegacySection, stepsOf } from "./guide.mjs";
import { DEMO_USER } from "./sample_apps.mjs";

const RELOAD_MS = 2000;
const styled = (code, text) => (process.stdout.isTTY ? `\x1b[${code}m${text}\x1b[0m` : text);
const withoutLinks = (text) => text.replace(/\[([^\]]+)\]\([^)]*\)/g, "$1");

// Once the input ends, the tour goes on without pauses.
const input = readline.createInterface({ input: process.stdin });
const lines = input[Symbol.asyncIterator]();
async function pause(what) {
  process.stdout.write(styled(2, `[Enter: ${what}]`));
  if ((await lines.next()).done) console.log();
}

const steps = stepsOf("docs/migration.md");
const start = steps.findIndex(({ command }) => command) + 1;
for (const { prose, legacy, command } of steps.slice(start)) {
  if (legacy) {
    console.log(styled(1, legacy));
    await pause("save this in config.yaml");
    replaceLegacySection("config.yaml", legacy);
    await sleep(RELOAD_MS);
  } else if (command) {
    console.log(styled(1, `$ ${command}`));
    await pause("run it");
    const stdio = ["pipe", "inherit", "inherit"];
    spawnSync("bash", ["-c", command], { input: `${DEMO_USER.password}\n`, stdio });
  } else {
    process.stdout.write(withoutLinks(prose).replace(/^```.*\n/gm, ""));
  }
}
input.close();
