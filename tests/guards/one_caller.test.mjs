// One caller without a valid credential has no say in a client's health.
import assert from "node:assert/strict";
import test from "node:test";
import { rollingOut, startRollout, statusOf } from "../support/crowd.mjs";
import { inParallel } from "../support/http.mjs";
import { LOGIN } from "../support/proxy.mjs";

const { client_id } = LOGIN;
const headers = { "x-forwarded-for": "198.51.100.7" };

/** Every sort of call that takes no credential, each in many names. */
function pester(proxy) {
  const calls = [
    (username) => proxy.login({ username }, { headers }),
    (username, n) => proxy.login({ username, connection: `made-up-${n}` }, { headers }),
    (username) => proxy.login({ username, password: undefined }, { headers }),
    (username) => proxy.login({ username, client_secret: "wrong" }, { headers }),
    (username) => proxy.send("/oauth/ro/", { json: { ...LOGIN, username }, headers }),
    (username) => proxy.send("/OAUTH/RO", { json: { ...LOGIN, username }, headers }),
    (refresh_token) => proxy.send("/delegation", { json: { client_id, refresh_token }, headers }),
    (refresh_token) => proxy.send("/delegation/", { json: { client_id, refresh_token }, headers }),
    (email) =>
      proxy.send("/passwordless/start", {
        json: { client_id, connection: "email", email, send: "code" },
        headers,
      }),
  ];
  return inParallel(360, 4, (n) => calls[n % calls.length](`stranger${n}@example.com`, n));
}

test("cannot force a rollback, or even a check", async (t) => {
  const { tenant, proxy, crowd } = await startRollout(t, rollingOut({}));
  await crowd(10);
  await pester(proxy);
  assert.equal((await statusOf(proxy)).health, "ok");
  tenant.calls.length = 0;
  assert.equal(await crowd(20), 0);
  assert.equal(tenant.callsTo("/oauth/token").length, 20);
});

test("cannot end a rollback or a failure, nor make the proxy believe that an old endpoint is off", async (t) => {
  const { tenant, proxy, crowd } = await startRollout(t, rollingOut({}));
  tenant.newGrantsDenial = [401, "unauthorized", "No"];
  await crowd(150);
  await proxy.expectMetric("retreating", { client_id }, 1);
  await pester(proxy);
  assert.ok(tenant.callsTo("/oauth/ro/").length > 0, "the stranger did fetch a 404");
  // Should a tenant ever answer a wrong code with a 404 at the real path.
  tenant.legacyEndpoints = false;
  await proxy.login({}, { headers });
  tenant.legacyEndpoints = true;
  assert.equal(await crowd(20), 0);

  await proxy.reconfigure(rollingOut({ percent: 99 }));
  await pester(proxy);
  assert.equal((await statusOf(proxy)).health, "failing");
});
