// What a platform does round the process: its log, its health checks, its ingress and its config.
import assert from "node:assert/strict";
import fs from "node:fs";
import http from "node:http";
import test from "node:test";
import { inParallel, send, startUpstream } from "../support/http.mjs";
import {
  binary,
  directoryWith,
  eventually,
  plainBinary,
  root,
  run,
  sleep,
  start,
} from "../support/process.mjs";
import { cli, configFile, LOGIN, startProxy } from "../support/proxy.mjs";

const REJECT = { legacy: { mode: "reject" } };

test("a log file that may grow no more costs lines, and the next record starts its own", async (t) => {
  const log = `${directoryWith()}/log`;
  const config = configFile(await startUpstream(t), REJECT);
  const proxy = start("prlimit", ["--fsize=1000:unlimited", plainBinary, "--config", config], {
    stdio: ["ignore", fs.openSync(log, "a"), "pipe"],
  });
  t.after(async () => assert.equal(await proxy.stop(), 0));
  const lines = () => fs.readFileSync(log, "utf8").split("\n");
  const { listen, admin_listen } = await eventually(() =>
    JSON.parse(lines().find((line) => line.includes("listening"))),
  );
  const login = (client_id) =>
    send(`http://${listen}`, "/oauth/ro", { json: { ...LOGIN, client_id } });
  for (let i = 0; i < 10; i++) assert.equal((await login("before")).status, 410);
  await eventually(async () =>
    assert.match(
      (await send(`http://${admin_listen}`, "/metrics")).text,
      /dropped_lines_total [1-9]/,
    ),
  );

  await run("prlimit", ["--pid", proxy.child.pid, "--fsize=unlimited:"]);
  await login("after");
  await eventually(() => assert.equal(JSON.parse(lines().at(-2)).client_id, "after"));
  const broken = lines().filter((line) => line.lastIndexOf('{"time"') > 0);
  assert.deepEqual(broken, []);
});

test("at a stop, a log that is read slowly is written to its end", async (t) => {
  const proxy = await startProxy(t, await startUpstream(t), REJECT);
  const { stdout } = proxy.child;
  stdout.pause();
  const agent = new http.Agent({ keepAlive: true });
  await inParallel(4000, 8, () => proxy.login({}, { agent }));
  agent.destroy();
  const reader = setInterval(() => stdout.read(30000) ?? stdout.read(), 100);
  t.after(() => clearInterval(reader));
  await sleep(500);
  await proxy.stop();
  assert.equal(proxy.log().filter(({ status }) => status === 410).length, 4000);
  assert.equal(proxy.log().at(-1).message, "stopped");
});

test("warnings and errors carry the severity that Cloud Logging reads", async (t) => {
  const proxy = await startProxy(t, { url: "http://127.0.0.1:1" });
  await proxy.login();
  await proxy.logged(({ level, severity }) => level === "error" && severity === "ERROR");
  await proxy.reconfigure({ server: { workers: 3 } });
  await proxy.logged(({ level, severity }) => level === "warn" && severity === "WARNING");
});

test("OPTIONS, HAProxy's default check, is answered as GET is", async (t) => {
  const proxy = await startProxy(t, await startUpstream(t), {
    server: { health_path: "/up", drain_delay: "1m" },
  });
  const statusOf = async (base, path) => (await send(base, path, { method: "OPTIONS" })).status;
  const statuses = () =>
    Promise.all([
      statusOf(proxy.admin, "/readyz"),
      statusOf(proxy.url, "/up"),
      statusOf(proxy.admin, "/healthz"),
      statusOf(proxy.admin, "/metrics"),
    ]);
  assert.deepEqual(await statuses(), [200, 200, 200, 405]);
  proxy.child.kill("SIGTERM");
  await eventually(async () => assert.deepEqual(await statuses(), [503, 503, 200, 405]));
});

test("an ingress that leaves its prefix on is named once", async (t) => {
  const upstream = await startUpstream(t, (_, response) => response.writeHead(404).end());
  const proxy = await startProxy(t, upstream);
  const warnings = () => proxy.log().filter(({ reason }) => reason === "path_prefix");
  const logSettled = async (client_id) => {
    await proxy.login({ client_id });
    await proxy.logged((line) => line.client_id === client_id);
  };
  for (const path of ["/nothing/here", "/auth/oauth/rot"]) await proxy.send(path, { json: LOGIN });
  await logSettled("first");
  assert.deepEqual(warnings(), []);
  for (const path of ["/auth/oauth/ro", "/auth/oauth/ro", "/a/b/passwordless/verify"])
    assert.equal((await proxy.send(path, { json: LOGIN })).status, 404);
  await logSettled("second");
  assert.equal(warnings().length, 1);
  assert.match(warnings()[0].message, /\/oauth\/ro has a prefix/);
});

test("a config and a secret from pipes are read once, and kept through a reload", async (t) => {
  const upstream = await startUpstream(t);
  const config = `
upstream: { url: "${upstream.url}" }
server: { listen: "127.0.0.1:0" }
admin: { listen: "127.0.0.1:0" }
clients: { mobile-app: { secret_file: /dev/fd/5, add_secret_for: [127.0.0.1] } }`;
  const script = `exec "$0" --config <(sleep 0.2; printf %s "$CONFIG") 5< <(echo piped-secret)`;
  const proxy = await startProxy(
    t,
    upstream,
    {},
    { launcher: ["bash", "-c", script], env: { CONFIG: config } },
  );
  proxy.child.kill("SIGHUP");
  await proxy.expectMetric("config_reloads_total", { result: "success" }, 1);
  assert.equal((await proxy.login()).status, 200);
  assert.equal(upstream.calls[0].params.client_secret, "piped-secret");
  await proxy.expectMetric("config_reloads_total", { result: "failure" }, 0);
});

test("--help and the manual say how to listen on a platform's PORT, and that works", async (t) => {
  const advice = '--listen "[::]:$PORT"';
  assert.ok((await cli(["--help"])).stdout.includes(advice));
  assert.ok(fs.readFileSync(`${root}/docs/deployment.md`, "utf8").includes(advice));
  const script = `exec "$0" "$@" ${advice.replace("[::]", "127.0.0.1")}`;
  const proxy = await startProxy(
    t,
    await startUpstream(t),
    { server: { listen: "127.0.0.1:1" } },
    { program: binary, launcher: ["bash", "-c", script], env: { PORT: "0" } },
  );
  assert.equal((await proxy.login()).status, 200);
});
