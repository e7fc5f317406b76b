// Follows docs/migration.md on the demo, with the status page open beside it.
import assert from "node:assert/strict";
import test from "node:test";
import { stepsOf } from "../sandbox/guide.mjs";
import { openPage } from "../support/browser.mjs";
import { startGuidesDemo } from "../support/demo.mjs";
import { eventually } from "../support/process.mjs";
import { cellOf, showStatus, stepOf } from "../support/status_page.mjs";

const VERDICTS = { safe: /^Safe/, not_safe: /^Not safe/, unknown: /^Not known/ };
const STAGES = {
  observed: "Observed",
  rolling_out: "Rolling out",
  failing: "Failing",
  rewritten: "Rewritten",
  quiet: "Quiet",
  rejected: "Rejected",
  unseen: "Not seen",
};

test("the guide takes the demo through a rollback and the switch-off, and the page agrees with plan and report", async (t) => {
  const { shell, take, admin } = await startGuidesDemo(t);
  const { refresh, textOf, expect } = await showStatus(await openPage(t), admin);
  const json = async (command) => JSON.parse(await shell(`oidc-bridge ${command} --format json`));
  const seen = new Set();

  async function assertPageAgrees() {
    const plan = await json("plan --config config.yaml");
    const report = await json("report --admin $ADMIN --quiet-for 10s --ignore some-scanner");
    await refresh();
    assert.match(await textOf("#verdict h2"), /the last 10s$/);
    assert.match(await textOf("#verdict .answer"), VERDICTS[report.verdict]);
    for (const { client_id, stage, state, next_step } of plan.clients) {
      const judged = report.clients.find((its) => its.client_id === client_id);
      // Once a client is safe, the report has the later word.
      const step = judged.verdict === "safe" ? judged.next_step : next_step;
      const [shownStage, shownStep] = [
        await textOf(cellOf(client_id, "Stage")),
        await textOf(stepOf(client_id)),
      ];
      assert.ok(
        shownStep && step.replaceAll("`", "").startsWith(shownStep.replace("\n", " ")),
        `${client_id}: ${shownStep}\nis not: ${step}`,
      );
      assert.ok(
        shownStage.startsWith(STAGES[stage]),
        `${client_id}: ${shownStage} is not ${stage}`,
      );
      if (!["quiet", "rejected"].includes(stage))
        assert.equal(/Needs changes/.test(shownStage), state === "needs_changes", client_id);
      seen.add(stage);
    }
  }

  const [enter, ...steps] = stepsOf("docs/migration.md").filter(({ prose }) => prose === undefined);
  assert.equal(enter.command, ". build/demo/env");
  for (const step of steps) {
    await take(step);
    // The sample apps go on calling, so the three may see different moments at first.
    await eventually(assertPageAgrees, 30000);
  }
  for (const stage of ["observed", "rolling_out", "failing", "rewritten", "quiet", "rejected"])
    assert.ok(seen.has(stage), stage);
  await expect(cellOf("mobile-app", "Rejected"), /^1$/);
  await expect("#verdict .answer", VERDICTS.safe);
});
