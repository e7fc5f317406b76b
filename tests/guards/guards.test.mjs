// The run that removes each guard is too slow for CI, so this keeps its list from going stale.
import assert from "node:assert/strict";
import fs from "node:fs";
import test from "node:test";
import { root } from "../support/process.mjs";
import { guards } from "./guards.mjs";

test("each listed guard is still in its file", () => {
  const isInFile = ([name, code]) =>
    fs.readFileSync(`${root}/rewrite/${name}`, "utf8").includes(code);
  assert.deepEqual(
    guards.filter((guard) => !isInFile(guard)),
    [],
  );
});
