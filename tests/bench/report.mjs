// The cost of `report` on large evidence.
import assert from "node:assert/strict";
import fs from "node:fs";
import { directoryWith, releaseBinary, residentBytes, sleep, start } from "../support/process.mjs";
import { CLIENT_ID } from "./load.mjs";
import { megabytes, say } from "./print.mjs";

export async function report() {
  const file = `${directoryWith()}/logs.json`;
  const record = {
    date: new Date().toISOString(),
    type: "s",
    description: "Successful login",
    client_id: CLIENT_ID,
    client_name: "App",
    ip: "192.0.2.1",
    user_agent: "Example/4.2 CFNetwork/1121 Darwin/19.3",
    user_id: "email|1",
    user_name: "user@example.com",
    log_id: "9".repeat(56),
    details: {
      prompts: [{ name: "login", completedAt: 1, elapsedTime: null }],
      stats: { loginsCount: 3 },
    },
    auth0_client: { name: "a", version: "1" },
  };
  const block = `${JSON.stringify(record)}\n`.repeat(10000);
  for (let size = 0; size < 1e9; size += block.length) fs.appendFileSync(file, block);
  const began = performance.now();
  const running = start(releaseBinary, ["report", "--tenant-logs", file]);
  await sleep(1000);
  let peak = 0;
  for (; running.child.exitCode === null; await sleep(100)) {
    // The process has no memory to report once it has ended.
    peak = await Promise.resolve()
      .then(() => residentBytes(running.child.pid, "VmHWM"))
      .catch(() => peak);
  }
  assert.match(running.stdout, /^Verdict: unknown\n.*logs begin only at/);
  say(
    "report on 1 GB of tenant logs",
    `${((performance.now() - began) / 1000).toFixed(1)} s, ${megabytes(peak)}`,
  );
}
