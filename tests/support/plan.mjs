// Runs `plan` on a proxy that a test has started, and applies what it says.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { managementToken } from "../sandbox/management_routes.mjs";
import { directoryWith, eventually } from "./process.mjs";
import { cli } from "./proxy.mjs";

export const OBSERVE = { legacy: { mode: "observe" } };

export function tokenFlag(tenant, scopes) {
  return [
    "--tenant-token-file",
    `${directoryWith({ token: managementToken(tenant, scopes) })}/token`,
  ];
}

export const runPlan = (proxy, ...args) =>
  cli([
    "plan",
    "--config",
    proxy.file,
    ...(args.includes("--prometheus") ? [] : ["--admin", proxy.admin]),
    ...args,
  ]);

/** The plan as JSON, with its exit `status`, and `of(id)` for one client with its findings' `codes`. */
export async function planOf(proxy, ...args) {
  const { stdout, stderr, status } = await runPlan(proxy, "--format", "json", ...args);
  assert.ok(stdout, stderr);
  const plan = JSON.parse(stdout);
  const of = (id) => {
    const client =
      plan.clients.find(({ client_id }) => client_id === id) ??
      assert.fail(`no ${id} in ${stdout}`);
    const codes = client.findings.map(({ code }) => code);
    return {
      ...client,
      codes,
      finding: (code) =>
        client.findings[codes.indexOf(code)] ?? assert.fail(`no ${code} in ${codes}`),
    };
  };
  return { ...plan, status, stderr, of };
}

/** Saves the text as the proxy's config, and waits until it is in force. */
export async function useConfig(proxy, text) {
  const checked = path.join(path.dirname(proxy.file), "next.yaml");
  fs.writeFileSync(checked, text);
  const { status, stderr } = await cli(["check", "--config", checked]);
  assert.equal(status, 0, text + stderr);
  await proxy.reconfigure(text);
}

export function saveSecret(proxy, client) {
  fs.writeFileSync(
    path.join(path.dirname(proxy.file), `${client.id}.secret`),
    `${client.secret}\n`,
  );
}

/** A call is learnt from just after its reply is sent. */
export const traitsOf = (proxy, client_id, kind) =>
  eventually(async () => {
    const found = await proxy.series("client_trait_last_seen_timestamp_seconds", {
      client_id,
      kind,
    });
    assert.notEqual(found.length, 0, `${client_id} has no ${kind}`);
    return found.map(({ labels }) => labels.trait).sort();
  }, 5000);
