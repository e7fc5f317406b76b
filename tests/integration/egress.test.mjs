// The tenant reached through an egress proxy.
import assert from "node:assert/strict";
import test from "node:test";
import { startTenant } from "../sandbox/tenant.mjs";
import { certificateFor, localhost } from "../support/certificates.mjs";
import { startTcpServer, startUpstream } from "../support/http.mjs";
import { eventually, freePort } from "../support/process.mjs";
import { assertError, cli, configFile, startProxy } from "../support/proxy.mjs";
import { startTinyproxy } from "../support/tinyproxy.mjs";

const PASSWORD = "pass-word-1";
const COLD = { server: { workers: 1 }, limits: { pool_warm_for: "0s" } };
const through = (egress, more) => ({ ...COLD, upstream: { proxy: egress.url, ...more } });
const WITH_FILE = { proxy_credentials_file: "credentials" };

for (const credentials of [undefined, `bridge:${PASSWORD}`]) {
  test(`logins share one tunnel, ${credentials ? "with" : "without"} a password`, async (t) => {
    const upstream = await startUpstream(t, undefined, { tls: localhost });
    const egress = await startTinyproxy(t, upstream.port, credentials);
    const proxy = await startProxy(t, upstream, through(egress, credentials && WITH_FILE), {
      files: { credentials: `${credentials}\r\n` },
    });
    for (let i = 0; i < 3; i++) assert.equal((await proxy.login()).status, 200);
    await eventually(() => assert.deepEqual(egress.tunnels(), [`localhost:${upstream.port}`]));
    assert.equal(upstream.connections, 1);
    assert.equal(upstream.calls[0].headers["proxy-authorization"], undefined);
  });
}

test("an egress proxy's refusal is named, its password is not, and a reload mends it", async (t) => {
  const upstream = await startUpstream(t, undefined, { tls: localhost });
  const egress = await startTinyproxy(t, upstream.port, `bridge:${PASSWORD}`);
  const files = { credentials: "bridge:wrong-word", right: `bridge:${PASSWORD}` };
  const cases = [
    [through(egress), /egress proxy .*: wants credentials \(status 407\)/],
    [through(egress, WITH_FILE), /refused its credentials/],
    [through(await startTinyproxy(t, 1)), /refused the tunnel \(status 403\)/],
    [
      through({ url: `http://127.0.0.1:${await freePort()}` }),
      /egress proxy .*: Connection refused/,
    ],
  ];
  for (const [config, cause] of cases) {
    const proxy = await startProxy(t, upstream, config, { files });
    const before = upstream.connections;
    assertError(await proxy.login(), 502, "temporarily_unavailable");
    await proxy.logged(({ detail }) => cause.test(detail));
    assert.equal(upstream.connections, before);
    await proxy.reconfigure(through(egress, { proxy_credentials_file: "right" }));
    await eventually(async () => assert.equal((await proxy.login()).status, 200));
    assert.doesNotMatch(proxy.stdout, /wrong-word|pass-word|YnJpZGdl/);
  }
});

test("the tenant's certificate is verified inside the tunnel", async (t) => {
  const upstream = await startUpstream(t, undefined, {
    tls: certificateFor("DNS:other.example.com"),
  });
  const proxy = await startProxy(t, upstream, through(await startTinyproxy(t, upstream.port)));
  assertError(await proxy.login(), 502, "temporarily_unavailable", /certificate/);
  assert.equal(upstream.calls.length, 0);
});

test("an egress proxy that answers oddly, or never, is sent no grant", async (t) => {
  for (const [reply, cause] of [
    ["", /in time/],
    ["SSH-2.0\r\n\r\n", /did not answer in HTTP/],
    ["HTTP/1.1 200 OK\r\n\r\nHTTP/1.1 200 OK\r\n\r\n", /more than its reply/],
  ]) {
    let heard = "";
    const egress = await startTcpServer(t, (socket) =>
      socket.on("data", (bytes) => (heard += bytes)).once("data", () => socket.write(reply)),
    );
    const proxy = await startProxy(
      t,
      { url: "http://[::1]:1" },
      {
        ...through({ url: `http://127.0.0.1:${egress.port}` }),
        limits: { connect_timeout: "1s", pool_warm_for: "0s" },
      },
    );
    assert.equal((await proxy.login()).status, 502);
    await proxy.logged(({ detail }) => cause.test(detail));
    assert.match(heard, /^CONNECT \[::1\]:1 HTTP\/1.1\r\n(.+\r\n)+\r\n$/);
  }
});

test("check --online goes through it too, and HTTPS_PROXY alone gets a warning", async (t) => {
  const tenant = await startTenant({ tls: localhost });
  t.after(tenant.close);
  const egress = await startTinyproxy(t, new URL(tenant.url).port);
  const env = { HTTPS_PROXY: egress.url.replace("//", `//bridge:${PASSWORD}@`) };
  const check = (config) =>
    cli(["check", "--online", "--config", configFile(tenant, config)], { env });

  const direct = await check({});
  assert.match(direct.stderr, /warning: upstream.proxy is not set, and HTTPS_PROXY is not read/);
  assert.deepEqual([direct.stderr.includes(PASSWORD), egress.tunnels()], [false, []]);
  const tunnelled = await check(through(egress));
  assert.deepEqual([tunnelled.status, /HTTPS_PROXY/.test(tunnelled.stderr)], [0, false]);
  await eventually(() => assert.ok(egress.tunnels().length > 0));
});
