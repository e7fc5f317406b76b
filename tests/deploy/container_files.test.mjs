// The image's and Compose's files, as Debian's docker-compose reads them. No engine is involved.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import test from "node:test";
import YAML from "yaml";
import { assertServesBothFamilies, outputOf, read, version } from "../support/deploy_files.mjs";
import { directoryWith, root, run } from "../support/process.mjs";

const COMPOSE = ["/usr/bin/docker-compose", ["config"]];
const cwd = path.join(root, "deploy/compose");
const { services } = YAML.parse(
  await outputOf(...COMPOSE, { cwd, env: { GRAFANA_PASSWORD: "hush" } }),
);
const portOf = (address) => parseInt(address.split(":").at(-1));

/** The folder or file of the project that each path in a container is. */
const mounts = Object.fromEntries(
  Object.values(services)
    .flatMap(({ volumes }) => volumes)
    .filter((volume) => volume.startsWith("/"))
    .map((volume) => volume.split(":"))
    .map(([source, target]) => [target, path.relative(root, source)]),
);

// Docker's own client library, which docker-compose builds with, picks the files.
const LIST_CONTEXT = `
import docker.utils.build, sys
patterns = [line for line in sys.stdin.read().splitlines() if line and not line.startswith("#")]
print("\\n".join(docker.utils.build.exclude_paths(sys.argv[1], patterns, "deploy/Dockerfile")))`;

async function buildContextOf(tree) {
  const listed = await outputOf("/usr/bin/python3", ["-c", LIST_CONTEXT, tree], {
    input: read(".dockerignore"),
  });
  const isFile = (name) => fs.statSync(path.join(tree, name)).isFile();
  return listed.split("\n").filter(isFile);
}

test("the Compose file's mounts exist, and its parts point at each other", async (t) => {
  for (const source of Object.values(mounts))
    assert.ok(fs.existsSync(path.join(root, source)), source);

  const { command, image, stop_grace_period } = services["oidc-bridge"];
  const configText = read(`${mounts[path.dirname(command[1])]}/${path.basename(command[1])}`);
  await assertServesBothFamilies(t, configText);
  assert.equal(image, `oidc-bridge:${version}`);

  const prometheus = Object.fromEntries(
    ["prometheus.yml", "rules.yml"].map((name) => [name, read(mounts[`/etc/prometheus/${name}`])]),
  );
  assert.match(
    await outputOf("promtool", ["check", "config", "prometheus.yml"], {
      cwd: directoryWith(prometheus),
    }),
    /SUCCESS: \d+ rules found/,
  );
  const { server, admin } = YAML.parse(configText);
  const { global, scrape_configs } = YAML.parse(prometheus["prometheus.yml"]);
  assert.deepEqual(scrape_configs[0].static_configs[0].targets, [
    `oidc-bridge:${portOf(admin.listen)}`,
  ]);
  const [scrape, delay, timeout, grace] = [
    global.scrape_interval,
    server.drain_delay,
    server.drain_timeout,
    stop_grace_period,
  ].map(parseFloat);
  assert.ok(scrape + 5 <= delay && delay + timeout < grace);

  assert.equal(
    YAML.parse(read("deploy/compose/grafana/datasource.yml")).datasources[0].url,
    `http://prometheus:${portOf(services.prometheus.ports[0])}`,
  );
  const { providers } = YAML.parse(read("deploy/compose/grafana/dashboards.yml"));
  assert.equal(mounts[providers[0].options.path], "dashboards");
  for (const port of Object.values(services).flatMap(({ ports }) => ports))
    assert.match(port, /^127\.0\.0\.1:/);
});

test("Compose wants a password for Grafana, and keeps the name that its volume has", async () => {
  const { status, stderr } = await run(...COMPOSE, { cwd, env: { GRAFANA_PASSWORD: "" } });
  assert.deepEqual([status, /choose a password/.test(stderr)], [1, true]);
  assert.match(read("deploy/compose/.env"), /^COMPOSE_PROJECT_NAME=oidc-bridge$/m);
});

test("the image's build is sent no builds, history or secrets", async () => {
  const tree = directoryWith();
  for (const name of [
    "CMakeLists.txt",
    ".git/HEAD",
    "build/release/CMakeCache.txt",
    "tests/node_modules/index.js",
    "deploy/compose/oidc-bridge/cname-api-key",
    "config/tls.key",
    "billing.secret",
  ]) {
    fs.mkdirSync(path.dirname(`${tree}/${name}`), { recursive: true });
    fs.writeFileSync(`${tree}/${name}`, "");
  }
  assert.deepEqual(await buildContextOf(tree), ["CMakeLists.txt"]);
});

test("what the image's build is sent is enough for CMake", async () => {
  const context = directoryWith();
  for (const name of await buildContextOf(root)) fs.cpSync(`${root}/${name}`, `${context}/${name}`);
  await outputOf("cmake", ["--preset", "release"], { cwd: context });
  // Ninja names any source that it could not find.
  await outputOf("ninja", ["-C", "build/release", "-n", "oidc-bridge"], { cwd: context });
});

test("the image listens for IPv4 and IPv6, and is tagged with the version", () => {
  const dockerfile = read("deploy/Dockerfile");
  const [, command] = /^CMD (.*)/m.exec(dockerfile.replaceAll("\\\n", ""));
  assert.deepEqual(JSON.parse(command).slice(2), [
    "--listen",
    "[::]:8080",
    "--admin-listen",
    "[::]:9464",
  ]);
  const tags = (dockerfile + read("docs/deployment.md")).matchAll(/oidc-bridge:(\d+\.[\d.]*\d)/g);
  assert.deepEqual([...new Set([...tags].map((match) => match[1]))], [version]);
});
