// What the tests of the package, container and cluster files share.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import YAML from "yaml";
import { send, startUpstream } from "./http.mjs";
import { root, run } from "./process.mjs";
import { startProxy } from "./proxy.mjs";

export const read = (file) => fs.readFileSync(path.join(root, file), "utf8");
export const version = /^ +VERSION (\S+)$/m.exec(read("CMakeLists.txt"))[1];

/** The standard output of a command that must succeed. */
export async function outputOf(command, args, options) {
  const { status, stdout, stderr } = await run(command, args, options);
  assert.equal(status, 0, stdout + stderr);
  return stdout;
}

/** `deploy/install-deps` puts a program here if the machine has none of its own. */
export function tool(name) {
  const fetched = `${root}/build/tools/bin/${name}`;
  return fs.existsSync(fetched) ? fetched : name;
}

/** The Kubernetes objects in a YAML stream, by kind and name. */
export const objectsIn = (text) =>
  YAML.parseAllDocuments(text)
    .flatMap((document) => document.toJS() ?? [])
    .sort((a, b) => `${a.kind} ${a.metadata.name}`.localeCompare(`${b.kind} ${b.metadata.name}`));

export const renderKustomize = async (folder) =>
  objectsIn(await outputOf(tool("kubectl"), ["kustomize", `${root}/deploy/kubernetes/${folder}`]));

/** A container's config listens for IPv4 and IPv6 alike, and serves once it is moved to loopback. */
export async function assertServesBothFamilies(t, configText) {
  const config = YAML.parse(configText);
  for (const listener of [config.server, config.admin]) {
    assert.match(listener.listen, /^\[::\]:/);
    listener.listen = "127.0.0.1:0";
  }
  config.server.drain_delay = "0s";
  const upstream = await startUpstream(t);
  const proxy = await startProxy(t, upstream, { ...config, upstream: {} });
  assert.equal((await send(proxy.admin, "/readyz")).status, 200);
  assert.deepEqual([(await proxy.login()).status, upstream.calls[0].url], [200, "/oauth/ro"]);
}
