import assert from "node:assert/strict";
import test from "node:test";
import { connect, inParallel, send } from "../support/http.mjs";
import { programOf, sleep } from "../support/process.mjs";
import { startStack, telemetry, TLS } from "../support/proxy.mjs";

test("reloads, scrapes, key fetches and logins run together under ThreadSanitizer", async (t) => {
  const client_id = "billing-portal";
  const configFor = (round) => ({
    server: { workers: 3, tls: TLS },
    log: { level: round % 2 ? "debug" : "info" },
    throttle: { failures_per_address: "100000/h" },
    clients: {
      [client_id]: {
        name: `Round ${round}`,
        secret_file: "billing.secret",
        add_secret_for: ["127.0.0.1"],
        legacy_id_token: {},
      },
    },
  });
  const { tenant, proxy, loginWithCode } = await startStack(t, configFor(0), {
    program: programOf("tsan"),
  });
  let [running, rounds] = [true, 0];
  const repeat = async (work) => {
    for (; running; await sleep(20)) await work();
  };
  const background = Promise.all([
    repeat(() => proxy.reconfigure(configFor(++rounds))),
    repeat(() => Promise.all([proxy.metricsText(), send(proxy.admin, "/status")])),
  ]);
  await inParallel(200, 12, async (i) => {
    if (i === 100) tenant.rotateKey();
    const username = `user${i}@example.com`;
    const { json } = await loginWithCode(
      { client_id, username },
      { headers: { "auth0-client": telemetry("sdk", `${i % 5}`) } },
    );
    assert.equal((await proxy.send("/tokeninfo", { json })).status, 200);
    assert.equal((await proxy.login({ client_id, username })).status, 401);
  }).finally(() => (running = false));
  await background;
  assert.ok(rounds > 2);
  await proxy.expectMetric("legacy_requests_total", { client_id }, 600);
});

test("logins wait their turn across workers, and silent ones make way, under ThreadSanitizer", async (t) => {
  const config = {
    server: { workers: 3 },
    throttle: { applies_to: "all", failures_per_address: "2/h" },
    limits: { connections: 30, head_timeout: "2s" },
    upstream: { timeout: "60s" },
  };
  const { proxy, loginWithCode } = await startStack(t, config, {
    program: programOf("tsan"),
  });
  await Promise.all(Array.from({ length: 30 }, () => connect(proxy.port)));
  await proxy.expectMetric("connections", {}, 30);
  await sleep(2200);
  await inParallel(60, 12, async (i) =>
    assert.equal((await loginWithCode({ username: `user${i}@example.com` })).status, 200),
  );
  assert.ok((await proxy.metric("refusals_total", { reason: "made_way" })) > 0);
});
