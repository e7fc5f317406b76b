import assert from "node:assert/strict";
import test from "node:test";
import { send, startUpstream } from "../support/http.mjs";
import { eventually } from "../support/process.mjs";
import { assertError, startProxy } from "../support/proxy.mjs";

test("a brownout and the sunset start and end by the clock, without a reload", async (t) => {
  const at = (seconds) => new Date(Math.ceil(Date.now() / 1000 + seconds) * 1000).toISOString();
  const [from, until, sunset] = [at(3), at(5), at(7)];
  const legacy = {
    brownouts: [{ from, until }],
    sunset,
    docs_url: "https://example.com/upgrade#ios",
    rejection: { status: 403, error: "update_app", description: 'Say "update"' },
  };
  const proxy = await startProxy(t, await startUpstream(t), {
    legacy,
    clients: { vip: { exempt_until: "2999-01-01" } },
  });
  const next = (status) =>
    eventually(async () => {
      const reply = await proxy.login();
      assert.equal(reply.status, status);
      return reply;
    });

  const before = await next(200);
  assert.equal(before.headers.sunset, new Date(sunset).toUTCString());
  assert.equal(before.headers.link, '<https://example.com/upgrade#ios>; rel="deprecation"');
  const during = await next(403);
  assert.ok(Date.now() >= Date.parse(from));
  assertError(during, 403, "update_app", /^Say "update"$/);
  assert.match(during.headers["retry-after"], /^[12]$/);
  await next(200);
  assert.ok(Date.now() >= Date.parse(until));
  assert.equal((await next(403)).headers["retry-after"], undefined);
  assert.ok(Date.now() >= Date.parse(sunset));
  assert.equal((await proxy.login({ client_id: "vip" })).status, 200);
  await proxy.expectMetric("config_reloads_total", {}, 0);
});

test("the same users are rejected on two replicas and after a restart", async (t) => {
  const upstream = await startUpstream(t);
  const config = { legacy: { reject_percent: 30 } };
  const rejectedBy = async (proxy, spell = String) => {
    const rejected = [];
    for (let i = 0; i < 100; i++) {
      if ((await proxy.login({ username: spell(`user${i}@example.com`) })).status === 410)
        rejected.push(i);
    }
    return rejected;
  };
  const [first, second] = [
    await startProxy(t, upstream, config),
    await startProxy(t, upstream, config),
  ];
  const rejected = await rejectedBy(first);
  assert.ok(rejected.length > 15 && rejected.length < 45);
  assert.deepEqual(await rejectedBy(second, (name) => ` ${name.toUpperCase()}`), rejected);
  await first.stop();
  assert.deepEqual(await rejectedBy(await startProxy(t, upstream, config)), rejected);
});

test("a preview is rejected whatever else holds, and counts for nothing in the verdict", async (t) => {
  const upstream = await startUpstream(t);
  const clients = { "mobile-app": { mode: "observe", exempt_until: "2999-01-01" } };
  const proxy = await startProxy(t, upstream, { clients, admin: { quiet_for: "1s" } });
  const status = async () => (await send(proxy.admin, "/status")).json;
  await proxy.send("/oauth/token", { form: { client_id: "new-app", grant_type: "password" } });
  await eventually(async () => assert.equal((await status()).verdict, "safe"));
  upstream.calls.length = 0;
  assertError(
    await proxy.login({}, { headers: { "legacy-preview": "Reject" } }),
    410,
    "endpoint_disabled",
  );
  await proxy.expectMetric(
    "legacy_requests_total",
    { action: "rejected", outcome: "previewed" },
    1,
  );
  assert.deepEqual(
    [
      upstream.calls,
      await proxy.series("legacy_last_seen_timestamp_seconds"),
      (await status()).verdict,
    ],
    [[], [], "safe"],
  );
});
