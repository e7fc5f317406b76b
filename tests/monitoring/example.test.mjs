import assert from "node:assert/strict";
import test from "node:test";
import { dwindling } from "../support/dwindling.mjs";
import { fill, startPrometheus } from "../support/prometheus.mjs";
import { cli } from "../support/proxy.mjs";
import { transcriptOf } from "../support/transcript.mjs";

/** The made-up traffic follows the clock, so counts, times and lengths differ from run to run. */
const withoutFigures = (text) => text.replace(/\d[\d:TZdhms-]*/g, "N").replace(/ +/g, " ");

test("the verdict page shows what report prints", async (t) => {
  const prometheus = await startPrometheus(t, { rules: null });
  await fill([prometheus], dwindling());
  const [{ command, shown }] = transcriptOf("docs/reference/report.md");
  const { stdout } = await cli(
    command
      .replace(/http:\S+/, prometheus.url)
      .split(" ")
      .slice(1),
  );
  assert.equal(withoutFigures(stdout), withoutFigures(shown));
});
