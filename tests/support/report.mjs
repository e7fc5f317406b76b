// Runs `report`, and checks on every use that only `safe` exits 0.
import assert from "node:assert/strict";
import { cli } from "./proxy.mjs";

export async function report(...args) {
  const { status, stdout, stderr } = await cli(["report", "--format", "json", ...args]);
  assert.equal(stderr, "");
  const result = JSON.parse(stdout);
  assert.equal(status, result.verdict === "safe" ? 0 : 1);
  return result;
}

export function assertVerdict({ verdict, reasons }, expected, firstReason = /./) {
  assert.equal(verdict, expected, reasons.join("\n"));
  assert.match(reasons[0], firstReason);
}
