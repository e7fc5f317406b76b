// Hang-ups, slow connects, resets, failovers and reloads, mixed by a seed. SEED=n runs another mix.
import assert from "node:assert/strict";
import test from "node:test";
import { localhost } from "../support/certificates.mjs";
import { connect, GIVING_UP_MS, startUpstream, statusesIn } from "../support/http.mjs";
import { eventually, sleep } from "../support/process.mjs";
import { LOGIN, startProxy } from "../support/proxy.mjs";
import { startRelay } from "../support/relay.mjs";
import { choose, SEED } from "../support/seed.mjs";

const ROUNDS = 24;
const CALLERS = 25;
const CONFIG = { limits: { connect_timeout: "20s" }, upstream: { timeout: "60s" } };

/** Sends a login once the proxy has read its head, so that each is sure to be counted. */
async function call(proxy, code) {
  const body = JSON.stringify({ ...LOGIN, password: code });
  const mood = choose(`${code} mood`, ["stay", "stay", "end", "destroy", "resetAndDestroy"]);
  const connection = await connect(proxy.port);
  connection.write(
    "POST /oauth/ro HTTP/1.1\r\nHost: a\r\nConnection: close\r\nExpect: 100-continue\r\n" +
      `Content-Length: ${body.length}\r\n\r\n`,
  );
  await connection.until(/100 Continue/);
  if (mood === "end") connection.socket.end(body);
  else connection.write(body);
  const left = mood !== "stay" && mood !== "end";
  if (left) {
    await sleep(mood === "destroy" ? GIVING_UP_MS : choose(`${code} patience`, [0, 0, 5, 30]));
    connection.socket[mood]();
    await connection.closed;
  }
  return { code, left, closed: connection.closed };
}

test(`no grant is written twice or after its caller has gone, and the counters add up (seed ${SEED})`, async (t) => {
  const upstream = await startUpstream(
    t,
    async ({ params: { otp }, socket }, response) => {
      const mood = choose(`${otp} tenant`, [...Array(8).fill("quick"), "slow", "close"]);
      if (mood === "slow") await sleep(40);
      if (mood === "close") socket.destroy();
      else response.end(JSON.stringify({ access_token: otp }));
    },
    { tls: localhost },
  );
  const relays = [await startRelay(t, upstream), await startRelay(t, upstream)];
  const proxy = await startProxy(t, relays[0], CONFIG);
  const reload = (key) =>
    proxy.reconfigure({
      ...CONFIG,
      upstream: { ...CONFIG.upstream, url: choose(key, relays).url },
    });

  const leftBeforeAnyConnection = [];
  const served = [];
  for (let round = 0; round < ROUNDS; round++) {
    const fault = choose(round, ["none", "slow connect", "slow connect", "failover", "reset"]);
    const releases = fault === "slow connect" ? relays.map((relay) => relay.hold()) : [];
    if (fault === "slow connect") relays.forEach((relay) => relay.closeAll());
    if (fault === "failover") relays.forEach((relay) => relay.failOver());
    const reloading = choose(`${round} reload`, [true, false, false]) && reload(`${round} url`);
    const callers = await Promise.all(
      Array.from({ length: CALLERS }, (_, i) => call(proxy, `${round}-${i}`)),
    );
    if (fault === "reset") relays.forEach((relay) => relay.closeAll());
    if (fault === "slow connect")
      leftBeforeAnyConnection.push(...callers.filter(({ left }) => left).map(({ code }) => code));
    releases.forEach((release) => release());
    await reloading;

    for (const { code, closed } of callers.filter(({ left }) => !left)) {
      const [, status] = statusesIn(await closed);
      assert.ok(status === 200 || status === 502, `${code}: ${await closed}`);
      if (status !== 200) continue;
      assert.ok((await closed).endsWith(JSON.stringify({ access_token: code })));
      served.push(code);
    }
    await proxy.expectMetric("connections", {}, 0);
  }

  const written = upstream.calls.map(({ params }) => params.otp);
  assert.equal(new Set(written).size, written.length);
  assert.ok(leftBeforeAnyConnection.length > 20 && served.length > 100);
  assert.deepEqual(
    leftBeforeAnyConnection.filter((code) => written.includes(code)),
    [],
  );

  const count = (outcome) => proxy.metric("legacy_requests_total", { outcome });
  const [success, gone, failed] = await Promise.all(
    ["success", "client_gone", "upstream_error"].map(count),
  );
  assert.equal(success + gone + failed, ROUNDS * CALLERS);
  assert.ok(served.length <= success && success <= written.length);
  const lines = await eventually(() => {
    const logged = proxy.log().filter(({ outcome }) => outcome);
    assert.equal(logged.length, ROUNDS * CALLERS);
    return logged;
  });
  const unsent = lines.filter(({ reason }) => /^(not_sent|cut_short)$/.test(reason)).length;
  const exchanges =
    (await proxy.metric("upstream_replies_total")) + (await proxy.metric("upstream_faults_total"));
  assert.equal(exchanges + unsent, ROUNDS * CALLERS);
});
