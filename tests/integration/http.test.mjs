import assert from "node:assert/strict";
import crypto from "node:crypto";
import { once } from "node:events";
import http from "node:http";
import { Readable } from "node:stream";
import test from "node:test";
import { gzipSync } from "node:zlib";
import { localhost } from "../support/certificates.mjs";
import { connect, rawExchange, startUpstream, statusesIn, valuesOf } from "../support/http.mjs";
import { eventually, plainBinary, residentBytes, sleep } from "../support/process.mjs";
import { assertError, LOGIN, startProxy, TLS } from "../support/proxy.mjs";

const get = (path, more = "") => `GET ${path} HTTP/1.1\r\nHost: a\r\n${more}\r\n`;
const CLOSE = "Connection: close\r\n";
const echoPath = ({ url }, response) => response.end(`<${url}>`);

test("other traffic passes untouched but for hop-by-hop headers and Host", async (t) => {
  const compressed = gzipSync("<saml/>");
  const upstream = await startUpstream(
    t,
    (_, response) =>
      response
        .writeHead(302, {
          location: "https://app.example.com/",
          "content-encoding": "gzip",
          connection: "x-b",
          "x-b": "1",
        })
        .end(compressed),
    { tls: localhost },
  );
  const proxy = await startProxy(t, upstream, { server: { tls: TLS } });
  const paths = [
    "/samlp/abc",
    "/wsfed/abc",
    "/authorize?a=%2f+b",
    "/userinfo",
    "/api/v2/users/email%7C1",
    "/passwordless/verify_redirect?verification_code=1",
    "/oauth/authorize",
    "/oauth/rox",
  ];
  for (const path of paths) {
    const headers = {
      connection: "x-a",
      "x-a": "1",
      upgrade: "h2c",
      te: "trailers",
      "accept-encoding": "gzip",
      authorization: "Bearer t",
    };
    const reply = await proxy.send(path, { body: "SAMLResponse=a%2Bb", headers });
    assert.deepEqual(
      [reply.status, reply.bytes, reply.headers.location],
      [302, compressed, "https://app.example.com/"],
    );
    assert.deepEqual([reply.headers["x-b"], reply.headers.deprecation], [undefined, undefined]);
    const call = upstream.calls.at(-1);
    assert.deepEqual([call.url, call.body], [path, "SAMLResponse=a%2Bb"]);
    assert.deepEqual(call.headers, {
      host: `localhost:${upstream.port}`,
      "accept-encoding": "gzip",
      authorization: "Bearer t",
      via: "1.1 oidc-bridge",
      "x-forwarded-for": "127.0.0.1",
      "content-length": "18",
    });
  }
});

test("256 MB go each way at once, to a slow reader, in flat memory", async (t) => {
  const upstream = await startUpstream(t, (request, response) => request.pipe(response), {
    streaming: true,
    tls: localhost,
  });
  const proxy = await startProxy(t, upstream, {}, { program: plainBinary });
  await proxy.send("/warm", { body: "up" });
  const before = residentBytes(proxy.child.pid, "VmHWM");
  const [sent, received] = [crypto.createHash("md5"), crypto.createHash("md5")];
  const request = http.request(`${proxy.url}/api/v2/jobs`, { method: "POST", agent: false });
  Readable.from(
    (function* blocks() {
      for (let i = 0; i < 256; i++) {
        const block = Buffer.alloc(1 << 20, `block ${i} `);
        sent.update(block);
        yield block;
      }
    })(),
  ).pipe(request);
  const [response] = await once(request, "response");
  await sleep(500);
  for await (const block of response) received.update(block);
  assert.equal(received.digest("hex"), sent.digest("hex"));
  assert.ok(residentBytes(proxy.child.pid, "VmHWM") - before < 4e6);
});

test("a token request that is too big or unreadable passes unchanged", async (t) => {
  const upstream = await startUpstream(t);
  const proxy = await startProxy(t, upstream);
  for (const path of ["/oauth/token", "/passwordless/start"]) {
    for (const [body, headers] of [
      ["{broken"],
      ["a=".padEnd(300000, "b")],
      ["a=".padEnd(300000, "b"), { "transfer-encoding": "chunked" }],
    ]) {
      assert.equal((await proxy.send(path, { body, headers })).status, 200);
      assert.equal(upstream.calls.at(-1).body, body);
    }
  }
});

test("ambiguous or broken requests get 400 and a closed connection", async (t) => {
  const upstream = await startUpstream(t, echoPath);
  const proxy = await startProxy(t, upstream);
  const post = (headers, version = "1.1") =>
    `POST /x HTTP/${version}\r\nHost: a\r\n${headers}\r\n\r\n0\r\n\r\n`;
  const cases = [
    [post("Transfer-Encoding: gzip\r\nContent-Length: 5"), /ambiguous/],
    [post("Transfer-Encoding: chunked, gzip"), /ambiguous/],
    [post("Transfer-Encoding: chunked\r\nContent-Length: 5"), /ambiguous/],
    [post("Transfer-Encoding: chunked", "1.0"), /ambiguous/],
    [post("Content-Length: 5\r\nContent-Length: 6"), /ambiguous/],
    [post("Content-Length : 5"), /not valid HTTP/],
    ["GET / HTTP/1.1\r\n\r\n", /Host/],
    [get("/", "Host: b\r\n"), /Host/],
    ["GET / HTTP/1.1\nHost: a\n\n", /not valid HTTP/],
    ["CONNECT elsewhere.invalid:443 HTTP/1.1\r\nHost: a\r\n\r\n", /must be a path/],
    ["\x16\x03\x01\x02\x00", /not valid HTTP/],
    [
      `POST /oauth/ro HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: chunked\r\n\r\n1;${"x".repeat(100000)}`,
      /chunk framing/,
    ],
    [
      `POST /oauth/ro HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: chunked\r\n\r\n0\r\nX: ${"x".repeat(65530)}\r\n\r\n`,
      /chunk framing/,
    ],
  ];
  for (const [bytes, cause] of cases) {
    const text = await rawExchange(proxy.port, bytes + get("/smuggled"));
    assert.deepEqual(statusesIn(text), [400], bytes.slice(0, 90));
    assert.match(text, cause);
  }
  assert.equal(upstream.calls.length, 0);
});

test("trailers plant no header, and an absolute target chooses no upstream", async (t) => {
  const upstream = await startUpstream(t);
  const proxy = await startProxy(t, upstream);
  const trailers = "auth0-forwarded-for: 6.6.6.6\r\nHost: elsewhere.invalid\r\n";
  await rawExchange(
    proxy.port,
    `POST http://elsewhere.invalid/oauth/token HTTP/1.1\r\nHost: a\r\n${CLOSE}Transfer-Encoding: chunked\r\n\r\nf\r\nclient_secret=s\r\n0\r\n${trailers}\r\n`,
  );
  const [call] = upstream.calls;
  assert.deepEqual(
    [call.url, valuesOf(call, "auth0-forwarded-for"), valuesOf(call, "host")],
    ["/oauth/token", ["127.0.0.1"], [`127.0.0.1:${upstream.port}`]],
  );
});

test("big heads pass each way up to the limits, and no further", async (t) => {
  const big = (kib) => "x".repeat(kib * 1024);
  const upstream = await startUpstream(t, ({ url }, response) =>
    response.writeHead(200, { "set-cookie": url.slice(1).split(",").map(big) }).end(),
  );
  const proxy = await startProxy(t, upstream);
  const reply = await proxy.send("/31,31", { headers: { cookie: big(31), "x-more": big(31) } });
  assert.deepEqual(
    [reply.headers["set-cookie"], upstream.calls[0].headers.cookie],
    [[big(31), big(31)], big(31)],
  );
  assertError(
    await proxy.send("/1", { headers: { cookie: big(33) } }),
    431,
    "invalid_request",
    /32768/,
  );
  assertError(
    await proxy.send("/1", { headers: { a: big(22), b: big(22), c: big(22) } }),
    431,
    "invalid_request",
    /65536/,
  );
  assertError(await proxy.send(`/${big(65)}`), 414, "invalid_request");
  for (const path of ["/33", "/22,22,22"])
    assertError(await proxy.send(path), 502, "temporarily_unavailable", /too large/);
});

test("interim and bodiless replies leave no stray bytes", async (t) => {
  const replies = {
    "/head": "HTTP/1.1 200 OK\r\nContent-Length: 11\r\n\r\n",
    "/head-chunked": "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n",
    "/204": "HTTP/1.1 204 No Content\r\nContent-Length: 0\r\n\r\n",
    "/304": "HTTP/1.1 304 Not Modified\r\nContent-Length: 11\r\n\r\n",
    "/hints":
      "HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 103 Early Hints\r\nLink: </a>\r\n\r\nHTTP/1.1 200 OK\r\nContent-Length: 4\r\n\r\nlast",
  };
  const upstream = await startUpstream(t, ({ url, socket }) => socket.write(replies[url]));
  const proxy = await startProxy(t, upstream);
  const head = (path) => get(path).replace("GET", "HEAD");
  const text = await rawExchange(
    proxy.port,
    head("/head") + head("/head-chunked") + get("/204") + get("/304") + get("/hints", CLOSE),
  );
  assert.equal(
    text.replaceAll(/Date: .*\r\n/g, ""),
    `${replies["/head"]}HTTP/1.1 200 OK\r\n\r\nHTTP/1.1 204 No Content\r\n\r\n${replies["/304"]}HTTP/1.1 200 OK\r\n${CLOSE}Content-Length: 4\r\n\r\nlast`,
  );
});

test("Expect: 100-continue is answered, unless the body is too big anyway", async (t) => {
  const upstream = await startUpstream(t);
  const proxy = await startProxy(t, upstream);
  const body = JSON.stringify(LOGIN);
  const head = (path, length) =>
    `POST ${path} HTTP/1.1\r\nHost: a\r\n${CLOSE}Expect: 100-continue\r\nContent-Length: ${length}\r\n\r\n`;
  for (const path of ["/oauth/ro", "/api/v2/users"]) {
    const connection = await connect(proxy.port);
    connection.write(head(path, body.length));
    await connection.until(/100 Continue/);
    connection.write(body);
    assert.deepEqual(statusesIn(await connection.closed), [100, 200]);
  }
  assert.deepEqual(statusesIn(await rawExchange(proxy.port, head("/oauth/ro", 1e9))), [413]);
});

test("pipelined, half-closed and HTTP/1.0 callers are answered in order", async (t) => {
  const upstream = await startUpstream(t, ({ url }, response) =>
    response.write(`<${url}>`, () => response.end()),
  );
  const proxy = await startProxy(t, upstream);
  const connection = await connect(proxy.port, { allowHalfOpen: true });
  connection.socket.end(`${get("/1")}\r\n${get("/2")}${get("/3")}`);
  assert.deepEqual((await connection.closed).match(/<.*>/g), ["</1>", "</2>", "</3>"]);
  assert.match(
    await rawExchange(proxy.port, "GET /old HTTP/1.0\r\n\r\n"),
    /Connection: close\r\n\r\n<\/old>$/,
  );
});

test("a tenant's early refusal reaches a caller that is still uploading", async (t) => {
  const upstream = await startUpstream(t, (_, response) => response.writeHead(413).end("too big"), {
    streaming: true,
  });
  const proxy = await startProxy(t, upstream);
  const text = await rawExchange(
    proxy.port,
    "POST /x HTTP/1.1\r\nHost: a\r\nContent-Length: 1000000\r\n\r\nonly the start",
  );
  assert.match(text, /^HTTP\/1.1 413 [^]*Connection: close[^]*too big/);
});

test("trickling does not extend the time to send a head or a body", async (t) => {
  const upstream = await startUpstream(t);
  const proxy = await startProxy(t, upstream, {
    limits: { head_timeout: "300ms", body_timeout: "300ms", idle_timeout: "600ms" },
    upstream: { timeout: "1s" },
  });
  for (const opening of [
    "GET / HTTP/1.1\r\nX: ",
    "POST /oauth/ro HTTP/1.1\r\nHost: a\r\nContent-Length: 60000\r\n\r\n",
  ]) {
    const connection = await connect(proxy.port);
    connection.write(opening);
    const trickle = setInterval(() => connection.write("x"), 50);
    const text = await connection.closed.finally(() => clearInterval(trickle));
    assert.deepEqual(statusesIn(text), [408]);
  }
  assert.deepEqual(
    statusesIn(
      await rawExchange(
        proxy.port,
        "POST /x HTTP/1.1\r\nHost: a\r\nContent-Length: 9\r\n\r\nstall",
      ),
    ),
    [408],
  );
  assert.equal(await rawExchange(proxy.port, ""), "");
  assert.deepEqual(statusesIn(await rawExchange(proxy.port, get("/then-idle"))), [200]);
});

test("connections past the limit are refused at once, and the admin listener still answers", async (t) => {
  const upstream = await startUpstream(t);
  const proxy = await startProxy(t, upstream, { limits: { connections: 3 } });
  const held = [await connect(proxy.port), await connect(proxy.port), await connect(proxy.port)];
  assert.match(await rawExchange(proxy.port, ""), /^HTTP\/1.1 503 [^]*too many connections/);
  await proxy.expectMetric("refusals_total", { reason: "connection_limit" }, 1);
  for (const { socket } of held) socket.destroy();
  await eventually(async () => assert.equal((await proxy.login()).status, 200));
});

test("plain HTTP on the TLS port is told so", async (t) => {
  const proxy = await startProxy(t, await startUpstream(t), { server: { tls: TLS } });
  assert.match(await rawExchange(proxy.port, get("/")), /^HTTP\/1.1 400 [^]*use https/);
});
