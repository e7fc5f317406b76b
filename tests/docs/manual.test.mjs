// Keeps the manual and the examples in step with the program.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import test from "node:test";
import { localhost } from "../support/certificates.mjs";
import { startUpstream } from "../support/http.mjs";
import { assertLinksWork, pagesIn } from "../support/manual.mjs";
import { directoryWith, plainBinary, root, run } from "../support/process.mjs";
import { startProxy } from "../support/proxy.mjs";

const read = (file) => fs.readFileSync(path.join(root, file), "utf8");
const filesIn = (folder, ending) =>
  fs
    .readdirSync(path.join(root, folder))
    .filter((name) => name.endsWith(ending))
    .map((name) => `${folder}/${name}`);
const firstColumn = (file) =>
  [...read(file).matchAll(/^\| `([\w.]+)` /gm)].map((match) => match[1]).sort();
const pages = pagesIn(root);

function check(text, ...args) {
  const files = {
    "c.yaml": text,
    "tls.crt": localhost.cert,
    "tls.key": localhost.key,
    "billing.secret": "c2VjcmV0",
    "facebook.secret": "0f1e2d3c",
    "mobile.secret": "bW9iaWxl",
    "keeper.secret": "a2VlcGVy",
    "cname-api-key": "key",
  };
  return run(plainBinary, ["check", "--config", `${directoryWith(files)}/c.yaml`, ...args]);
}

test("the metrics reference has every metric, and no other", async (t) => {
  const proxy = await startProxy(t, await startUpstream(t));
  assert.deepEqual(
    firstColumn("docs/reference/metrics.md").filter((name) => name.startsWith("oidc_bridge_")),
    (await proxy.metricsText()).match(/(?<=^# TYPE )\w+/gm).sort(),
  );
});

test("the man page has every option", async () => {
  const man = read("deploy/oidc-bridge.1").replaceAll("\\-", "-");
  for (const command of ["serve", "check", "plan", "try", "explain", "report"]) {
    for (const option of (await run(plainBinary, [command, "--help"])).stdout.match(/--[a-z-]+/g))
      assert.ok(man.includes(option), option);
  }
});

test("every example config, and every config in the manual, is valid", async () => {
  const examples = filesIn("config", ".yaml");
  assert.equal(examples.length, 4);
  for (const file of examples) assert.equal((await check(read(file))).status, 0, file);
  for (const [, snippet] of pages.flatMap((page) => [
    ...read(page).matchAll(/```yaml\n([^]*?)```/g),
  ])) {
    const { status, stderr } = await check(snippet, "--upstream", "https://example.eu.auth0.com");
    assert.equal(status, 0, snippet + stderr);
  }
});

test("every link within the manual leads somewhere", () => assertLinksWork(root));
