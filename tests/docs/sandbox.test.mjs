// Keeps the sandbox's page in step with the demo.
import assert from "node:assert/strict";
import fs from "node:fs";
import test from "node:test";
import { controlRoutes } from "../sandbox/control_routes.mjs";
import { stepsOf } from "../sandbox/guide.mjs";
import { startGuidesDemo } from "../support/demo.mjs";
import { root } from "../support/process.mjs";

const PAGE = "docs/reference/sandbox.md";

test("the sandbox's page has each of its own routes, and its example runs as printed", async (t) => {
  const read = (file) => fs.readFileSync(`${root}/${file}`, "utf8");
  const routesIn = (text) => text.match(/(GET|POST) \/__[\w/]+/g);
  assert.deepEqual(
    routesIn(read(PAGE)).sort(),
    [...Object.keys(controlRoutes), ...routesIn(read("tests/sandbox/sample_apps.mjs"))].sort(),
  );
  const demo = await startGuidesDemo(t);
  for (const step of stepsOf(PAGE)) await demo.take(step);
  assert.match(await demo.shell("curl -s -X POST $SANDBOX/__legacy/off?only=ro"), /must be one of/);
});
