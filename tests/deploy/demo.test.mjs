import assert from "node:assert/strict";
import fs from "node:fs";
import test from "node:test";
import { startDemo, startGuidesDemo } from "../support/demo.mjs";
import { send } from "../support/http.mjs";
import { eventually, root, run } from "../support/process.mjs";

test("deploy/run serves the lines it prints, takes the edit it suggests, and stops on Ctrl-C", async (t) => {
  const demo = await startDemo(t);
  const lines = demo.stdout
    .split("\n")
    .filter((line) => line.includes("curl "))
    .join("\n");
  const tryLines = async () => (await run("bash", ["-ec", lines])).stdout;
  assert.match(await tryLines(), /HTTP\/1.1 200 OK[^]*"id_token"/);
  assert.equal((await send(demo.admin, "/status")).json.verdict, "not_safe");
  fs.writeFileSync(
    demo.config,
    fs.readFileSync(demo.config, "utf8").replace("mode: observe", "mode: reject"),
  );
  await eventually(async () => assert.match(await tryLines(), /HTTP\/1.1 410 Gone/));
  assert.equal(await demo.stop("SIGINT"), 0);
  for (const url of [demo.proxy, demo.sandbox])
    await assert.rejects(send(url, "/"), /ECONNREFUSED/);
});

test("the tour takes the guide's steps by itself, and nobody notices the switch-off", async (t) => {
  const { shell } = await startGuidesDemo(t);
  assert.match(
    await shell("tour </dev/null"),
    /did not get in[^]*all four switches are off[^]*all 300 people got in[^]*endpoint_disabled/,
  );
});

test("with arguments, deploy/run is the program", async () => {
  const { status, stdout } = await run(`${root}/deploy/run`, [
    "check",
    "--upstream",
    "https://example.eu.auth0.com",
  ]);
  assert.deepEqual(
    [status, stdout],
    [0, "the config is valid: rewrite mode by legacy.mode, 0 clients listed\n"],
  );
});
