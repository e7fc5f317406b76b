// The network round the proxy: health checks, loops, DNS, certificates and odd peers.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import net from "node:net";
import test from "node:test";
import { authority, certificateFor, intermediateOf, localhost } from "../support/certificates.mjs";
import {
  connect,
  rawExchange,
  send,
  startTcpServer,
  startUpstream,
  statusesIn,
  TOKENS,
  valuesOf,
} from "../support/http.mjs";
import { directoryWith, eventually, freePort, plainBinary, sleep } from "../support/process.mjs";
import { assertError, cli, configFile, startProxy, TLS } from "../support/proxy.mjs";

const V2 = "\r\n\r\n\0\r\nQUIT\n";
const LOCAL = `${V2}\x20\0\0\0`;
const FROM_NLB = `${V2}\x21\x11\0\x10\x0a\0\0\x01\x0a\0\0\x02\xc0\0\x1f\x90\x04\0\x01\0`;
const get = (path) => `GET ${path} HTTP/1.1\r\nHost: a\r\nConnection: close\r\n\r\n`;
const BEHIND_BALANCER = { callers: { trusted_proxies: ["127.0.0.1"] } };
const portOf = (url) => Number(new URL(url).port);

test("health checks pass with a PROXY header or without, on either port", async (t) => {
  const upstream = await startUpstream(t);
  const proxy = await startProxy(t, upstream, {
    ...BEHIND_BALANCER,
    server: { proxy_protocol: true, health_path: "/up", drain_delay: "1m" },
    log: { requests: "all" },
  });
  const expectAll = async (status) => {
    for (const header of [
      "",
      LOCAL,
      FROM_NLB,
      "PROXY UNKNOWN\r\n",
      "PROXY TCP4 10.0.0.1 10.0.0.2 1 2\r\n",
    ]) {
      for (const [port, path] of [
        [portOf(proxy.admin), "/readyz"],
        [proxy.port, "/up?from=balancer"],
      ])
        assert.deepEqual(statusesIn(await rawExchange(port, header + get(path))), [status]);
    }
  };
  await expectAll(200);
  await proxy.expectMetric("refusals_total", {}, 0);
  assert.ok(proxy.log().every(({ message }) => message !== "request"));

  const healthThenOther = get("/up").replace("close", "keep-alive") + get("/authorize");
  assert.deepEqual(statusesIn(await rawExchange(proxy.port, healthThenOther)), [200]);
  await proxy.expectMetric("refusals_total", { reason: "proxy_protocol" }, 1);
  proxy.child.kill("SIGTERM");
  await proxy.logged(({ message }) => message === "draining");
  await expectAll(503);
  assert.equal(upstream.connections, 0);
});

test("a LOCAL check that says no more is no refusal on any port", async (t) => {
  const upstream = await startUpstream(t);
  for (const server of [
    { proxy_protocol: true },
    { proxy_protocol: true, tls: TLS },
    { tls: TLS },
    {},
  ]) {
    const proxy = await startProxy(t, upstream, { ...BEHIND_BALANCER, server });
    for (const port of [proxy.port, portOf(proxy.admin)]) {
      const connection = await connect(port);
      connection.socket.end(LOCAL, "latin1");
      assert.equal(await connection.closed, "");
    }
    await proxy.expectMetric("refusals_total", {}, 0);
  }
});

test("a tenant's name that leads back to the proxy is stopped in a few hops, and named", async (t) => {
  const ports = [await freePort(), await freePort(), await freePort()];
  const launch = (from, to) =>
    startProxy(
      t,
      { url: `http://127.0.0.1:${ports[to]}` },
      { server: { listen: `127.0.0.1:${ports[from]}` }, limits: { pool_warm_for: "0s" } },
    );
  const alone = await launch(0, 0);
  assertError(await alone.send("/authorize"), 508, "temporarily_unavailable", /loop/);
  assert.ok((await alone.login()).status >= 500);
  await alone.logged(({ level, message }) => level === "error" && /loop/.test(message));
  await alone.expectMetric("refusals_total", { reason: "loop" }, 2);
  await alone.expectMetric("upstream_replies_total", {}, 6);

  const [one] = [await launch(1, 2), await launch(2, 1)];
  assert.equal((await one.send("/authorize")).status, 508);
});

test("every request carries Via, and one proxy may stand behind another", async (t) => {
  const upstream = await startUpstream(t);
  const outer = await startProxy(t, await startProxy(t, upstream));
  const headers = { via: "1.1 cdn" };
  assert.equal((await outer.login({}, { headers })).status, 200);
  assert.equal((await outer.send("/authorize", { headers })).status, 200);
  for (const call of upstream.calls)
    assert.deepEqual(valuesOf(call, "via"), ["1.1 cdn", "1.1 oidc-bridge", "1.1 oidc-bridge"]);
  await cli(["check", "--online", "--config", configFile(upstream)]);
  assert.deepEqual(
    [upstream.calls[2].url, valuesOf(upstream.calls[2], "via")],
    ["/.well-known/openid-configuration", ["1.1 oidc-bridge"]],
  );
});

// nss_wrapper gives the proxy a hosts file of its own. It cannot be loaded beside a sanitizer.
function startWithTwoAddresses(t, url, config) {
  const hosts = `${directoryWith({ hosts: "127.0.0.2 tenant.test\n127.0.0.3 tenant.test\n" })}/hosts`;
  const limits = { connect_timeout: "3s", dns_max_age: "1ms", pool_warm_for: "0s" };
  return startProxy(
    t,
    { url },
    { server: { workers: 1 }, limits, ...config },
    { program: plainBinary, env: { LD_PRELOAD: "libnss_wrapper.so", NSS_WRAPPER_HOSTS: hosts } },
  );
}
const answerAndClose = (_, response) => response.setHeader("connection", "close").end(TOKENS);

test("an address that hangs in TLS gives way to the next, which stays first", async (t) => {
  const port = await freePort();
  const hanging = await startTcpServer(t, undefined, { host: "127.0.0.2", port });
  const good = await startUpstream(t, answerAndClose, {
    tls: certificateFor("DNS:tenant.test"),
    host: "127.0.0.3",
    port,
  });
  const proxy = await startWithTwoAddresses(t, `https://tenant.test:${port}`);
  for (let i = 0; i < 4; i++) assert.equal((await proxy.login()).status, 200);
  assert.deepEqual([hanging.sockets.length, good.connections], [1, 4]);
  await proxy.logged(
    ({ level, detail }) => level === "warn" && detail === "127.0.0.2: the TLS handshake timed out",
  );

  good.close();
  assert.equal((await proxy.login()).status, 502);
  await proxy.logged(
    ({ detail }) =>
      detail === "127.0.0.3: Connection refused; 127.0.0.2: the TLS handshake timed out",
  );
});

test("an address that is only slow is not given up for one that is dead", async (t) => {
  const port = await freePort();
  const slow = await startUpstream(t, undefined, { tls: certificateFor("DNS:tenant.test") });
  // Past its half of the three seconds.
  const passOnLate = (socket) =>
    setTimeout(
      () => socket.pipe(net.connect(slow.port, "127.0.0.1").on("error", () => {})).pipe(socket),
      1600,
    );
  await startTcpServer(t, passOnLate, { host: "127.0.0.2", port });
  const proxy = await startWithTwoAddresses(t, `https://tenant.test:${port}`);
  assert.equal((await proxy.login()).status, 200);
});

test("an address that connects and never answers costs one login, not all", async (t) => {
  const port = await freePort();
  await startTcpServer(t, undefined, { host: "127.0.0.2", port });
  await startUpstream(t, answerAndClose, { host: "127.0.0.3", port });
  const proxy = await startWithTwoAddresses(t, `http://tenant.test:${port}`, {
    upstream: { allow_http: true, timeout: "1s" },
  });
  for (const status of [504, 200, 200]) assert.equal((await proxy.login()).status, status);
});

/** Options that start the program with this C++ in place of some of the system's functions. */
function preloading(source) {
  const cwd = directoryWith({ "stand_in.cpp": source });
  execFileSync("c++", ["-shared", "-fPIC", "-o", "stand_in.so", "stand_in.cpp"], { cwd });
  return { program: plainBinary, env: { LD_PRELOAD: `${cwd}/stand_in.so` } };
}

test("on a kernel without IPv6, [::] listens on every IPv4 address", async (t) => {
  const withoutIpv6 = preloading(`
    #include <errno.h>
    #include <sys/socket.h>
    #include <sys/syscall.h>
    #include <unistd.h>
    int socket(int family, int type, int protocol) noexcept {
      errno = EAFNOSUPPORT;
      return family == AF_INET6 ? -1 : syscall(SYS_socket, family, type, protocol);
    }`);
  const proxy = await startProxy(
    t,
    await startUpstream(t),
    { server: { listen: "[::]:0" } },
    withoutIpv6,
  );
  await proxy.logged(({ listen }) => listen?.startsWith("0.0.0.0:"));
  assert.equal((await proxy.login()).status, 200);
});

test("a lookup that never ends does not hold up the stop", async (t) => {
  const proxy = await startProxy(
    t,
    { url: "https://localhost:1" },
    { server: { drain_timeout: "100ms" }, limits: { connect_timeout: "200ms" } },
    preloading('#include <unistd.h>\nextern "C" int getaddrinfo() { for (;;) pause(); }\n'),
  );
  assertError(await proxy.login(), 502, "temporarily_unavailable", /could not be resolved/);
  proxy.child.kill("SIGTERM");
  await eventually(() => assert.equal(proxy.child.exitCode, 0));
});

test("a stray line break after a closing request does not cut its reply short", async (t) => {
  const body = "x".repeat(1 << 20);
  const upstream = await startUpstream(t, (_, response) => response.end(body));
  const proxy = await startProxy(t, upstream);
  for (const pause of [0, 200]) {
    const connection = await connect(proxy.port);
    connection.socket.pause();
    const asked = once(upstream.server, "request");
    connection.write(get("/big"));
    await asked;
    await sleep(pause);
    connection.write("\r\n");
    await sleep(200);
    connection.socket.resume();
    assert.equal((await connection.closed).split("\r\n\r\n")[1].length, body.length);
  }
});

test("a target past the head's limit gets 414, and a status line needs no reason", async (t) => {
  const upstream = await startUpstream(t, ({ socket }) =>
    socket.write(
      `HTTP/1.1 100\r\n\r\nHTTP/1.1 200\r\nContent-Length: ${TOKENS.length}\r\n\r\n${TOKENS}`,
    ),
  );
  const proxy = await startProxy(t, upstream);
  assertError(await proxy.send(`/?${"x".repeat(70000)}`), 414, "invalid_request", /65536/);
  assert.equal((await proxy.send(`/?${"x".repeat(60000)}`)).text, TOKENS);
  assert.equal((await proxy.login()).status, 200);
});

const issuing = intermediateOf(authority);
const issued = certificateFor(undefined, issuing);
const convert = (...args) => execFileSync("openssl", args);

test("ca_file may hold the issuing CA alone, saved however people save it", async (t) => {
  const upstream = await startUpstream(t, undefined, { tls: issued });
  const pem = issuing.cert;
  const saved = {
    plain: pem,
    "joined without a line break": localhost.cert.trim() + pem,
    "joined with their marks": `\uFEFF${localhost.cert}\uFEFF${pem}`.replaceAll("\n", "\r\n"),
    indented: pem.replaceAll(/^/gm, "    "),
    "on one line": pem.replaceAll("\n", " "),
    "out of JSON": JSON.stringify(pem),
    "UTF-16": Buffer.from(`\uFEFF${pem}`, "utf16le"),
    "with text and a key": `${convert("x509", "-in", issuing.certFile, "-text")}${issuing.key}${pem}`,
    DER: convert("x509", "-in", issuing.certFile, "-outform", "DER"),
    trusted: convert("x509", "-in", issuing.certFile, "-addtrust", "serverAuth"),
    "PKCS #7": convert("crl2pkcs7", "-nocrl", "-certfile", issuing.certFile),
  };
  const ca = (name) => ({ server: { workers: 1 }, upstream: { ca_file: name } });
  const commentedOut = localhost.cert + pem.replaceAll(/^/gm, "# ");
  const proxy = await startProxy(t, upstream, ca("none"), {
    files: { ...saved, none: commentedOut },
  });
  assertError(await proxy.login(), 502, "temporarily_unavailable", /certificate/);
  for (const name of Object.keys(saved)) {
    await proxy.reconfigure(ca(name));
    assert.deepEqual(
      [await proxy.metric("config_last_reload_successful"), (await proxy.login()).status],
      [1, 200],
      name,
    );
  }
});

test("the server's chain may be in any order, in one file with its key", async (t) => {
  const files = { all: authority.cert + issued.key.trim() + issuing.cert.trim() + issued.cert };
  const tls = { certificate_file: "all", key_file: "all" };
  const proxy = await startProxy(t, await startUpstream(t), { server: { tls } }, { files });
  assert.equal((await send(proxy.url, "/")).status, 200);
});

test("a certificate or key that cannot be used has its cause named", async () => {
  const locked = convert("pkey", "-in", issued.keyFile, "-aes128", "-passout", "pass:word");
  for (const [certificate, key, cause] of [
    [issued.cert + issuing.cert.slice(0, 300), issued.key, /certificate 2 is cut short/],
    [issued.key, issued.cert, /holds only a private key[^]*holds only certificates/],
    ["<html>", issued.key, /no -----BEGIN line/],
    [issued.cert, locked, /needs a passphrase/],
    [issued.cert, localhost.key, /does not match/],
  ]) {
    const tls = { certificate_file: "certificate", key_file: "key" };
    const file = configFile(
      { url: "http://127.0.0.1:1" },
      { server: { tls } },
      { certificate, key },
    );
    assert.match((await cli(["check", "--config", file])).stderr, cause);
  }
});
