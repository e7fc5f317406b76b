import assert from "node:assert/strict";
import { once } from "node:events";
import net from "node:net";
import test from "node:test";
import { text as readText } from "node:stream/consumers";
import tls from "node:tls";
import { authority, localhost } from "../support/certificates.mjs";
import {
  connect,
  rawExchange,
  send,
  startUpstream,
  statusesIn,
  valuesOf,
} from "../support/http.mjs";
import { sleep } from "../support/process.mjs";
import { LOGIN, startProxy, TLS } from "../support/proxy.mjs";

const [BALANCER, BACKEND, STRANGER] = ["127.0.0.10", "127.0.0.20", "127.0.0.30"];
const callers = { trusted_proxies: [BALANCER], trusted_backends: [BACKEND] };
const REQUEST =
  "POST /oauth/token HTTP/1.1\r\nHost: a\r\nConnection: close\r\nContent-Length: 0\r\n\r\n";

test("in every mode and on every login path the tenant gets one true address", async (t) => {
  const upstream = await startUpstream(t);
  const proxy = await startProxy(t, upstream);
  const forged = Object.fromEntries(
    [
      "x-forwarded-for",
      "auth0-forwarded-for",
      "forwarded",
      "x-real-ip",
      "true-client-ip",
      "x-azure-clientip",
      "cf-connecting-ip",
      "cname-api-key",
      "x_forwarded_for",
    ].map((name) => [name, "6.6.6.6"]),
  );
  const cases = [
    [STRANGER, forged, STRANGER],
    [BALANCER, { ...forged, "x-forwarded-for": ["6.6.6.6", "203.0.113.7:51000"] }, "203.0.113.7"],
    [BALANCER, { "x-forwarded-for": "[2001:DB8:0::1]:443" }, "2001:db8::1"],
    [BACKEND, { "auth0-forwarded-for": "203.0.113.9" }, "203.0.113.9"],
    [STRANGER, { connection: "x-forwarded-for, auth0-forwarded-for" }, STRANGER],
  ];
  for (const mode of ["rewrite", "observe"]) {
    await proxy.reconfigure({ callers, legacy: { mode } });
    for (const path of [
      "/oauth/ro",
      "/oauth/token",
      "/OAuth/Token/",
      "/passwordless/start",
      "/delegation",
    ]) {
      for (const [from, headers, expected] of cases) {
        await proxy.send(path, { json: LOGIN, from, headers });
        const call = upstream.calls.at(-1);
        assert.deepEqual(
          [valuesOf(call, "auth0-forwarded-for"), valuesOf(call, "x-forwarded-for")],
          [[expected], [expected]],
          `${mode} ${path} ${from}`,
        );
        assert.ok(!call.rawHeaders.includes("6.6.6.6"));
      }
    }
  }
  await proxy.expectMetric("untrusted_address_headers_total", {}, 10);
});

test("IPv4 and IPv6 peers are named as they are", async (t) => {
  const upstream = await startUpstream(t);
  const proxy = await startProxy(t, upstream, { server: { listen: "[::ffff:127.0.0.1]:0" } });
  await proxy.login({}, { from: STRANGER });
  const v6 = await startProxy(t, upstream, { server: { listen: "[::1]:0" } });
  await send(`http://[::1]:${v6.port}`, "/oauth/ro", { json: LOGIN });
  assert.deepEqual(
    upstream.calls.map(({ headers }) => headers["auth0-forwarded-for"]),
    [STRANGER, "::1"],
  );
});

test("as a custom domain: origin name, API key, one address, and tenant_url for the old endpoints", async (t) => {
  const [origin, tenant] = [
    await startUpstream(t, undefined, { tls: localhost }),
    await startUpstream(t, undefined, { tls: localhost }),
  ];
  const custom_domain = {
    api_key_file: "key",
    client_ip_header: "True-Client-IP",
    tenant_url: tenant.url,
  };
  const proxy = await startProxy(
    t,
    origin,
    { upstream: { custom_domain } },
    { files: { key: "the-key\r\n" } },
  );
  const headers = {
    host: "login.example.com",
    "cname-api-key": "forged",
    "true-client-ip": "6.6.6.6",
  };
  await proxy.login({}, { from: STRANGER, headers });
  await proxy.send("/authorize", { from: STRANGER, headers });
  assert.equal(origin.calls.length, 2);
  for (const call of origin.calls) {
    assert.deepEqual(
      ["host", "cname-api-key", "true-client-ip", "x-forwarded-for"].map((name) =>
        valuesOf(call, name),
      ),
      [[`localhost:${origin.port}`], ["the-key"], [STRANGER], [STRANGER]],
    );
    assert.equal(call.socket.servername, "localhost");
  }
  await proxy.send("/tokeninfo", { json: { id_token: "x" }, headers });
  await proxy.send("/delegation", { json: { id_token: "x" }, headers });
  await proxy.login({ grant_type: "urn:ietf:params:oauth:grant-type:jwt-bearer" }, { headers });
  assert.deepEqual(
    tenant.calls.map((call) => [call.url, call.headers["cname-api-key"]]),
    [
      ["/tokeninfo", undefined],
      ["/delegation", undefined],
      ["/oauth/ro", undefined],
    ],
  );
});

test("a PROXY header is required from trusted proxies, and believed from nobody else", async (t) => {
  const upstream = await startUpstream(t);
  const proxy = await startProxy(t, upstream, { callers, server: { proxy_protocol: true } });
  const header = "PROXY TCP4 203.0.113.7 127.0.0.1 51000 443\r\n";
  const connection = await connect(proxy.port, { localAddress: BALANCER });
  for (const piece of [header.slice(0, 3), header.slice(3, 20), header.slice(20) + REQUEST]) {
    connection.write(piece);
    await sleep(20);
  }
  await connection.closed;
  assert.equal(await rawExchange(proxy.port, REQUEST, { localAddress: BALANCER }), "");
  assert.deepEqual(
    statusesIn(await rawExchange(proxy.port, header + REQUEST, { localAddress: STRANGER })),
    [400],
  );
  await rawExchange(proxy.port, REQUEST, { localAddress: STRANGER });
  assert.deepEqual(
    upstream.calls.map(({ headers }) => headers["auth0-forwarded-for"]),
    ["203.0.113.7", STRANGER],
  );
});

test("TLS may follow the PROXY header in the same packet", async (t) => {
  const upstream = await startUpstream(t);
  const proxy = await startProxy(t, upstream, {
    callers,
    server: { proxy_protocol: true, tls: TLS },
  });
  const balancer = net.createServer(async (client) => {
    const [hello] = await once(client, "data");
    const server = net.connect({ port: proxy.port, host: "127.0.0.1", localAddress: BALANCER });
    server.write(Buffer.concat([Buffer.from("PROXY TCP6 2001:db8::7 ::1 51000 443\r\n"), hello]));
    client.pipe(server).pipe(client);
  });
  await once(balancer.listen(0, "127.0.0.1"), "listening");
  t.after(() => balancer.close());
  const socket = tls.connect({
    port: balancer.address().port,
    host: "127.0.0.1",
    ca: authority.cert,
  });
  socket.write(REQUEST);
  assert.deepEqual(statusesIn(await readText(socket)), [200]);
  assert.equal(upstream.calls[0].headers["auth0-forwarded-for"], "2001:db8::7");
});
