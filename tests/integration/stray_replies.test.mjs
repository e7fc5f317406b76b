// A tenant that misbehaves by a seed, on busy and idle connections. SEED=n runs another mix.
import assert from "node:assert/strict";
import test from "node:test";
import { localhost } from "../support/certificates.mjs";
import { rawExchange, startUpstream } from "../support/http.mjs";
import { sleep } from "../support/process.mjs";
import { startProxy } from "../support/proxy.mjs";
import { choose, SEED } from "../support/seed.mjs";

const ROUNDS = 12;
const CALLERS = 40;

function replyFor(code) {
  const body = JSON.stringify({ access_token: code, token_type: "Bearer" });
  return `HTTP/1.1 200 OK\r\nContent-Length: ${body.length}\r\n\r\n${body}`;
}

const written = (socket, bytes) => new Promise((resolve) => socket.write(bytes, resolve));

// What each does with the reply to a request, and the status that the caller may then get.
const WHEN_BUSY = {
  whole: [(socket, reply) => socket.write(reply), [200]],
  interim: [(socket, reply) => socket.write(`HTTP/1.1 103 Early Hints\r\n\r\n${reply}`), [200]],
  inTwoParts: [
    async (socket, reply) => {
      await written(socket, reply.slice(0, 30));
      await sleep(5);
      socket.write(reply.slice(30));
    },
    [200],
  ],
  doubled: [(socket, reply) => socket.write(reply + reply), [200, 502]],
  withAPartOfAnother: [(socket, reply) => socket.write(reply + reply.slice(0, 3)), [200]],
  cutShort: [(socket, reply) => socket.end(reply.slice(0, -5)), [502]],
  close: [(socket) => socket.destroy(), [502]],
};
// These take the whole timeout, so only some rounds have them.
const STALLS = {
  late: [(socket, reply, later) => later.push(() => written(socket, reply)), [504]],
  lateEnd: [
    (socket, reply, later) => {
      socket.write(reply.slice(0, -5));
      later.push(() => written(socket, reply.slice(-5)));
    },
    [504],
  ],
};
const WHEN_IDLE = [
  () => {},
  () => {},
  (socket) => written(socket, replyFor("stray")),
  (socket) => written(socket, replyFor("stray").slice(0, 20)),
  (socket) => written(socket, "HTTP/1.1 100 Continue\r\n\r\n"),
  (socket) => new Promise((resolve) => socket.end(resolve)),
];

for (const tls of [undefined, localhost]) {
  test(`no caller gets another's reply, and no code is sent twice (${tls ? "TLS" : "plain"}, seed ${SEED})`, async (t) => {
    const moodOf = (code) =>
      choose(code, [
        ...Array(6).fill(WHEN_BUSY.whole),
        ...Object.values(WHEN_BUSY),
        ...(/^[37]-/.test(code) ? Object.values(STALLS) : []),
      ]);
    const later = [];
    // It reads requests itself, since Node.js would wait for each reply to be given its way.
    const upstream = await startUpstream(t, undefined, { tls });
    const sockets = [];
    const codes = [];
    const event = tls ? "secureConnection" : "connection";
    upstream.server.removeAllListeners(event).on(event, (socket) => {
      sockets.push(socket.on("error", () => {}).on("end", () => socket.end()));
      socket.setNoDelay().on("data", (request) => {
        const code = /otp=([\d-]+)/.exec(request)[1];
        codes.push(code);
        moodOf(code)[0](socket, replyFor(code), later);
      });
    });
    t.after(() => sockets.forEach((socket) => socket.destroy()));
    const proxy = await startProxy(t, upstream, {
      upstream: { timeout: "3s" },
      limits: { pool_idle_timeout: "1m", pool_warm_for: "0s" },
    });

    let served = 0;
    for (let round = 0; round < ROUNDS; round++) {
      const login = async (_, i) => {
        const code = `${round}-${i}`;
        const { status, json } = await proxy.login({ password: code });
        if (status === 200) assert.equal(json.access_token, code);
        else assert.match(json.error_description, /^the tenant/);
        // On a slow machine, any login may time out.
        assert.ok([...moodOf(code)[1], 504].includes(status), `${code} got ${status}`);
        served += status === 200;
      };
      await Promise.all(Array.from({ length: CALLERS }, login));
      // Between rounds, since nothing tells a reply from one that crossed the request on the wire.
      // That includes the replies that come early, on a connection that has not yet been used.
      await Promise.all(later.splice(0).map((finish) => finish()));
      for (const [i, socket] of sockets.entries())
        if (socket.writable) await choose(`${round} idle ${i}`, WHEN_IDLE)(socket);
    }
    assert.equal(new Set(codes).size, codes.length);
    assert.ok(served > (ROUNDS * CALLERS) / 2, `${served} served`);
    assert.ok(sockets.length < codes.length, "no connection was used twice");
  });
}

test("a reply that comes before the whole request costs its connection", async (t) => {
  const upstream = await startUpstream(t, (_, response) => response.end("early"), {
    streaming: true,
  });
  const proxy = await startProxy(t, upstream, { limits: { pool_warm_for: "0s" } });
  const head = "POST /import HTTP/1.1\r\nHost: a\r\nContent-Length: 99\r\n\r\n";
  assert.match(await rawExchange(proxy.port, `${head}the start`), /early$/);
  await proxy.expectMetric("upstream_connections", {}, 0);
});
