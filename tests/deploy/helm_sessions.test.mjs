// The chart's values for the store of kept sessions, as the real `helm` renders them.
import assert from "node:assert/strict";
import test from "node:test";
import YAML from "yaml";
import { objectsIn, tool } from "../support/deploy_files.mjs";
import { directoryWith, root, run } from "../support/process.mjs";

const FILE = "/var/lib/oidc-bridge/sessions.db";

function template(store, values) {
  const config = { upstream: { url: "https://example.eu.auth0.com" }, sessions: { store } };
  const folder = directoryWith({ values: YAML.stringify({ config, ...values }) });
  const chart = `${root}/deploy/helm/oidc-bridge`;
  return run(tool("helm"), ["template", "oidc-bridge", chart, "-f", `${folder}/values`]);
}

async function deployment(store, values) {
  const { status, stdout, stderr } = await template(store, values);
  assert.equal(status, 0, stderr);
  return objectsIn(stdout).find(({ kind }) => kind === "Deployment").spec;
}

test("replicas share PostgreSQL, and get its password from a Secret", async () => {
  const { replicas, template: pod } = await deployment("postgresql://bridge@db:5432/bridge", {
    sessions: { passwordSecret: { name: "db" } },
  });
  assert.equal(replicas, 2);
  assert.deepEqual(pod.spec.containers[0].env, [
    { name: "PGPASSWORD", valueFrom: { secretKeyRef: { name: "db", key: "password" } } },
  ]);
});

test("one replica keeps SQLite on a claim, and never overlaps with its successor", async () => {
  const { strategy, template: pod } = await deployment(FILE, {
    replicaCount: 1,
    sessions: { existingClaim: "sessions" },
  });
  assert.deepEqual(strategy, { type: "Recreate" });
  const isStore = ({ name }) => name === "sessions";
  assert.equal(pod.spec.volumes.find(isStore).persistentVolumeClaim.claimName, "sessions");
  assert.equal(pod.spec.containers[0].volumeMounts.find(isStore).mountPath, "/var/lib/oidc-bridge");
});

test("a store that would lose sessions, or show its password, is refused", async () => {
  const sessions = { existingClaim: "sessions" };
  for (const [store, values, why] of [
    [FILE, { sessions }, /replicas cannot share/],
    [FILE, { replicaCount: 1 }, /needs sessions.existingClaim/],
    ["sessions.db", { replicaCount: 1, sessions }, /a file in \/var\/lib\/oidc-bridge/],
    ["postgresql://bridge:secret@db/bridge", {}, /must not hold a password/],
  ]) {
    const { status, stderr } = await template(store, values);
    assert.equal(status, 1);
    assert.match(stderr, why);
  }
});
