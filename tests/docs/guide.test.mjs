import assert from "node:assert/strict";
import test from "node:test";
import { startGuidesDemo } from "../support/demo.mjs";
import { eventually } from "../support/process.mjs";
import { assertShown, transcriptOf } from "../support/transcript.mjs";

test("the guide takes the demo from observe to reject, and shows what it prints", async (t) => {
  const { shell } = await startGuidesDemo(t);
  const [enter, ...steps] = transcriptOf("docs/migration.md");
  assert.equal(enter.command, ". build/demo/env");
  for (const { command, shown } of steps) {
    // On a loaded machine the guide's pauses may be too short. What prints nothing runs only once.
    await eventually(
      async () => assertShown(await shell(command), shown, command),
      shown ? 20000 : 0,
    );
  }
});
