import assert from "node:assert/strict";
import { once } from "node:events";
import fs from "node:fs";
import http from "node:http";
import path from "node:path";
import test from "node:test";
import tls from "node:tls";
import { authority, certificateFor, localhost } from "../support/certificates.mjs";
import { connect, send, startUpstream, TOKENS } from "../support/http.mjs";
import { binary, directoryWith, eventually, sleep, start } from "../support/process.mjs";
import { cli, configFile, startProxy } from "../support/proxy.mjs";

// The design's promise, not a speed: a change takes effect within 2 s.
const RELOAD_MS = 2000;

test("editing the mode rejects and restores logins on open connections, dropping nothing", async (t) => {
  const upstream = await startUpstream(t);
  const proxy = await startProxy(t, upstream, { legacy: { mode: "rewrite" } });
  const agent = new http.Agent({ keepAlive: true, maxSockets: 1 });
  const replies = [await proxy.login({}, { agent })];
  let running = true;
  const steady = (async () => {
    for (; running; await sleep(5)) {
      assert.equal(
        (await proxy.send("/oauth/token", { form: { client_id: "new-app" }, agent })).status,
        200,
      );
      replies.push(await proxy.login({}, { agent }));
    }
  })();
  const edit = (from, to) =>
    fs.writeFileSync(proxy.file, fs.readFileSync(proxy.file, "utf8").replace(from, to));
  const becomes = (status) =>
    eventually(() => assert.equal(replies.at(-1).status, status), RELOAD_MS);
  try {
    edit("mode: rewrite", "mode: reject");
    await becomes(410);
    edit("mode: reject", "mode: rewirte");
    await proxy.logged(({ fault }) => /config.yaml:2: .*did you mean 'rewrite'/.test(fault));
    await proxy.expectMetric("config_last_reload_successful", {}, 0);
    assert.equal((await proxy.login()).status, 410);
    edit("mode: rewirte", "mode: rewrite");
    await becomes(200);
    await proxy.expectMetric("config_last_reload_successful", {}, 1);
  } finally {
    running = false;
    await steady.finally(() => agent.destroy());
  }
  assert.ok(replies.slice(1).every(({ reused, status }) => reused && [200, 410].includes(status)));
  assert.ok(upstream.connections <= 2);
});

test("a ConfigMap swap is noticed though size and time stay the same", async (t) => {
  const upstream = await startUpstream(t);
  const version = (mode) => {
    const file = configFile(upstream, { legacy: { mode } });
    fs.appendFileSync(file, "#".repeat(10 - mode.length));
    fs.utimesSync(file, 1000, 1000);
    return path.dirname(file);
  };
  const mount = directoryWith();
  fs.symlinkSync(version("rewrite"), `${mount}/..data`);
  fs.symlinkSync("..data/config.yaml", `${mount}/config.yaml`);
  const proxy = await startProxy(t, upstream, {}, { file: `${mount}/config.yaml` });
  fs.symlinkSync(version("reject"), `${mount}/..new`);
  fs.renameSync(`${mount}/..new`, `${mount}/..data`);
  await eventually(async () => assert.equal((await proxy.login()).status, 410), RELOAD_MS);
});

test("an idle proxy stops reading its files, and still notices an edit in place", async (t) => {
  const users = Array.from({ length: 50000 }, (_, i) => `user${i}@example.com\n`).join("");
  const legacy = { rollout: [{ users_file: "users", mode: "reject" }] };
  const proxy = await startProxy(t, await startUpstream(t), { legacy }, { files: { users } });
  const file = path.join(path.dirname(proxy.file), "users");
  const bytesRead = () => /rchar: (\d+)/.exec(fs.readFileSync(`/proc/${proxy.child.pid}/io`))[1];
  await eventually(async () => {
    const before = bytesRead();
    await sleep(1000);
    assert.ok(bytesRead() - before < users.length);
  });
  const { atime, mtime } = fs.statSync(file);
  fs.writeFileSync(file, users.replace("user0@", "other@"), { flag: "r+" });
  fs.utimesSync(file, atime, mtime);
  await proxy.expectMetric("config_reloads_total", { result: "success" }, 1);
});

test("a SIGHUP while the first config is being read does not stop the start", async (t) => {
  const config = fs.readFileSync(configFile(await startUpstream(t)));
  const pipe = `${directoryWith()}/config.yaml`;
  await start("mkfifo", [pipe]).exited;
  const writer = fs.openSync(pipe, "r+");
  const proxy = start(binary, ["--config", pipe]);
  t.after(async () => assert.equal(await proxy.stop(), 0));
  const open = `/proc/${proxy.child.pid}/fd`;
  await eventually(() =>
    assert.ok(fs.readdirSync(open).some((fd) => fs.readlinkSync(`${open}/${fd}`) === pipe)),
  );
  proxy.child.kill("SIGHUP");
  fs.writeSync(writer, config);
  fs.closeSync(writer);
  await eventually(() => assert.match(proxy.stdout, /"listening"/));
});

test("a changed secret file is used, and a missing one keeps the old secret", async (t) => {
  const upstream = await startUpstream(t);
  const clients = { "mobile-app": { secret_file: "secret", add_secret_for: ["127.0.0.1"] } };
  const proxy = await startProxy(t, upstream, { clients }, { files: { secret: "first\n" } });
  const secretFile = path.join(path.dirname(proxy.file), "secret");
  const secretSent = async () =>
    (await proxy.login()) && upstream.calls.at(-1).params.client_secret;
  fs.rmSync(secretFile);
  await proxy.expectMetric("config_last_reload_successful", {}, 0);
  assert.equal(await secretSent(), "first");
  fs.writeFileSync(secretFile, Buffer.from("\uFEFFsecond\r\n", "utf16le"));
  await eventually(async () => assert.equal(await secretSent(), "second"), RELOAD_MS);
});

test("the old certificate is served until its successor's key arrives", async (t) => {
  const next = certificateFor("DNS:localhost,DNS:next.example.com");
  const proxy = await startProxy(
    t,
    await startUpstream(t),
    { server: { tls: { certificate_file: "crt", key_file: "key" } } },
    { files: { crt: localhost.cert, key: localhost.key } },
  );
  const servedNames = async () => {
    const socket = tls.connect({
      port: proxy.port,
      host: "127.0.0.1",
      servername: "localhost",
      ca: authority.cert,
    });
    await once(socket, "secureConnect");
    const { subjectaltname } = socket.getPeerCertificate();
    socket.destroy();
    return subjectaltname;
  };
  fs.writeFileSync(path.join(path.dirname(proxy.file), "crt"), next.cert);
  await proxy.logged(({ fault }) => /does not match the certificate/.test(fault));
  assert.doesNotMatch(await servedNames(), /next/);
  fs.writeFileSync(path.join(path.dirname(proxy.file), "key"), next.key);
  await eventually(async () => assert.match(await servedNames(), /next/), RELOAD_MS);
});

test("the log says which changes need a restart, and what reject mode still serves", async (t) => {
  const proxy = await startProxy(t, await startUpstream(t));
  await proxy.reconfigure({
    server: { workers: 3, listen: "127.0.0.1:1" },
    legacy: { mode: "reject" },
    clients: { old: { mode: "observe" } },
  });
  for (const expected of [
    /server.listen .*restart/,
    /server.workers .*restart/,
    /client old is still served in observe mode, by clients.mode/,
  ]) {
    await proxy.logged(({ message }) => expected.test(message));
  }
});

test("SIGTERM: not ready, still serving for the delay, then finishes what is in flight", async (t) => {
  const held = [];
  const upstream = await startUpstream(t, ({ params }, response) =>
    params.otp === "slow" ? held.push(response) : response.end(TOKENS),
  );
  const proxy = await startProxy(t, upstream, { server: { drain_delay: "1500ms" } });
  const idle = await connect(proxy.port);
  const inFlight = proxy.login({ password: "slow" });
  await eventually(() => assert.equal(held.length, 1));
  const stopped = proxy.stop();
  await eventually(async () => assert.equal((await send(proxy.admin, "/readyz")).status, 503));
  const during = await proxy.login({}, { headers: { connection: "keep-alive" } });
  assert.deepEqual([during.status, during.headers.connection], [200, "close"]);
  await idle.closed;
  await assert.rejects(proxy.login(), /ECONNREFUSED/);
  assert.equal((await send(proxy.admin, "/healthz")).status, 200);
  held[0].end(TOKENS);
  assert.deepEqual([(await inFlight).status, await stopped], [200, 0]);
});

test("a TLS caller that never answers our close_notify holds nothing open", async (t) => {
  const server = { tls: { certificate_file: localhost.certFile, key_file: localhost.keyFile } };
  const proxy = await startProxy(t, await startUpstream(t), { server });
  const socket = tls.connect({
    port: proxy.port,
    host: "127.0.0.1",
    ca: authority.cert,
    allowHalfOpen: true,
  });
  t.after(() => socket.destroy());
  socket.resume().write("GET / HTTP/1.1\r\nHost: a\r\nConnection: close\r\n\r\n");
  await once(socket, "end");
  await proxy.expectMetric("connections", {}, 0);
});

test("a stop waits no longer than drain_timeout", async (t) => {
  const upstream = await startUpstream(t, () => {});
  const proxy = await startProxy(t, upstream, {
    server: { drain_timeout: "200ms" },
    upstream: { timeout: "1h" },
  });
  const cut = assert.rejects(proxy.login());
  await eventually(() => assert.equal(upstream.calls.length, 1));
  assert.equal(await proxy.stop(), 0);
  await cut;
  await proxy.logged(
    ({ message, connections_cut }) => message === "stopped" && connections_cut === "1",
  );
});

test("a port in use is named, with exit status 1", async (t) => {
  const upstream = await startUpstream(t);
  const taken = `127.0.0.1:${upstream.port}`;
  for (const [listen, admin] of [
    [taken, "127.0.0.1:0"],
    ["127.0.0.1:0", taken],
  ]) {
    const result = await cli([
      "serve",
      "--upstream",
      upstream.url,
      "--listen",
      listen,
      "--admin-listen",
      admin,
    ]);
    assert.deepEqual(
      [result.status, result.stderr],
      [1, `oidc-bridge: cannot listen on ${taken}: Address already in use\n`],
    );
  }
});

test("systemd is told of readiness and of a stop", async (t) => {
  const socket = path.join(directoryWith(), "notify");
  const manager = start("socat", ["-u", `UNIX-RECV:${socket}`, "STDOUT"]);
  t.after(() => manager.stop());
  await eventually(() => fs.statSync(socket));
  const proxy = await startProxy(
    t,
    await startUpstream(t),
    {},
    { program: binary, env: { NOTIFY_SOCKET: socket } },
  );
  await eventually(() => assert.equal(manager.stdout, "READY=1"));
  await proxy.stop();
  await eventually(() => assert.equal(manager.stdout, "READY=1STOPPING=1"));
});
