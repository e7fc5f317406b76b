// The metrics reference says what the program says.
import assert from "node:assert/strict";
import fs from "node:fs";
import test from "node:test";
import { startUpstream } from "../support/http.mjs";
import { root } from "../support/process.mjs";
import { startProxy } from "../support/proxy.mjs";

test("each metric's meaning in the reference starts with its help text", async (t) => {
  const page = fs.readFileSync(`${root}/docs/reference/metrics.md`, "utf8").replaceAll("`", "");
  const rows = [...page.matchAll(/^\| (oidc_bridge_\w+) \|[^|]*\| (.*) \|$/gm)];
  const meanings = new Map(rows.map(([, name, meaning]) => [name, meaning]));
  const proxy = await startProxy(t, await startUpstream(t));
  const helps = [...(await proxy.metricsText()).matchAll(/^# HELP (\w+) (.*)$/gm)];
  assert.equal(helps.length, meanings.size);
  for (const [, name, help] of helps)
    assert.equal(meanings.get(name)?.slice(0, help.length), help, name);
});
