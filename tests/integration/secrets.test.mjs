import assert from "node:assert/strict";
import test from "node:test";
import { grants } from "../sandbox/directory.mjs";
import { FORM, inParallel, startUpstream, valuesOf } from "../support/http.mjs";
import { assertError, LOGIN, startProxy, startStack, telemetry } from "../support/proxy.mjs";

const client_id = "billing-portal";
const [SERVER, OTHER_SERVER, STRANGER] = ["127.0.1.1", "127.0.1.2", "127.0.2.1"];
const clients = {
  [client_id]: { secret_file: "billing.secret", add_secret_for: ["127.0.1.0/24"] },
};
const START = { client_id, connection: "email", email: LOGIN.username, send: "code" };

test("no request of any spelling gets the secret onto a grant of the caller's choosing", async (t) => {
  const { tenant, proxy } = await startStack(t, { clients, throttle: { applies_to: "none" } });
  const { secret } = tenant.clients.get(client_id);
  const wish = {
    ...LOGIN,
    ...START,
    grant_type: "client_credentials",
    audience: "https://api.example.com",
    refresh_token: "r",
  };
  const paths = [
    "/oauth/token",
    "/oauth/token/",
    "/OAUTH/TOKEN",
    "/passwordless/start/../../oauth/token",
    "/oauth/token/../../passwordless/start",
    "/oauth/token;/../../passwordless/start",
    "/oauth/token%2F..%2F..%2Fpasswordless/start",
    "/oauth/token?/passwordless/start",
    "/oauth/token/../ro",
    "/passwordless/start?grant_type=client_credentials",
    "/oauth/ro?grant_type=client_credentials",
    "/passwordless/verify",
    "/delegation",
    "/oauth/access_token",
  ];
  const headers = {
    "x-original-url": "/oauth/token",
    "x-http-method-override": "PUT",
    "auth0-forwarded-for": "6.6.6.6",
  };
  const injected = {
    ...wish,
    username: "a&grant_type=client_credentials",
    scope: "openid&grant_type=client_credentials",
  };
  for (const path of paths) {
    for (const body of [
      { json: wish },
      { form: wish },
      { json: injected },
      { form: { ...wish, client_secret: "" } },
    ]) {
      const reply = await proxy.send(path, { ...body, headers, from: SERVER });
      assert.ok(!reply.text.includes("access_token") && !reply.text.includes(secret), path);
    }
  }
  const withSecret = tenant.calls.filter(({ body }) => body.includes(secret));
  assert.ok(withSecret.length > 20);
  for (const call of withSecret) {
    assert.ok(
      call.path === "/passwordless/start" ||
        (call.path === "/oauth/token" &&
          call.params.grant_type === grants.otp &&
          !call.params.audience),
    );
    assert.deepEqual(
      [call.query, call.headers["x-original-url"], valuesOf(call, "auth0-forwarded-for")],
      [Object.create(null), undefined, [SERVER]],
    );
  }
});

test("a start gets the secret only from listed callers, and only if it reads one way", async (t) => {
  const { tenant, proxy } = await startStack(t, { clients });
  const start = async (options, path = "/passwordless/start") =>
    (await proxy.send(path, { from: SERVER, ...options })).status;
  assert.equal(await start({ json: { ...START, client_secret: null } }), 200);
  assert.equal(
    await start({ form: { ...START, "authParams[scope]": "openid" } }, "/Passwordless/Start/"),
    200,
  );
  assert.equal(await start({ json: START, from: STRANGER }), 403);
  assert.equal(await start({ json: START, headers: { "x-forwarded-for": "203.0.113.7" } }), 403);
  await start({
    body: `${new URLSearchParams(START)}&client_id=kiosk-app`,
    headers: { "content-type": FORM },
  });
  await start({ body: JSON.stringify(START), headers: { "content-type": FORM } });
  assert.deepEqual(
    tenant.calls.map(({ body }) => body.includes(tenant.clients.get(client_id).secret)),
    [true, true, false, false, false, false],
  );
  await proxy.expectMetric("secret_starts_total", { client_id }, 2);
});

test("the throttle puts back the limits that a secret lifts, across workers", async (t) => {
  const throttle = { starts_per_address: "5/h", failures_per_address: "3/h" };
  const { tenant, proxy, loginWithCode } = await startStack(t, { clients, throttle });
  const replies = [];
  await inParallel(12, 4, async () =>
    replies.push(await proxy.send("/passwordless/start", { json: START, from: SERVER })),
  );
  assert.equal(tenant.outbox.length, 5);
  const refused = replies.filter(({ status }) => status !== 200);
  assert.equal(refused.length, 7);
  assertError(refused[0], 429, "too_many_requests");
  assert.ok(refused[0].headers["retry-after"] > 600 && refused[0].headers["retry-after"] <= 720);

  for (let i = 0; i < 5; i++)
    assert.equal((await loginWithCode({ client_id }, { from: SERVER })).status, 200);
  for (let i = 0; i < 3; i++)
    assertError(await proxy.login({ client_id }, { from: SERVER }), 401, "invalid_user_password");
  assertError(await loginWithCode({ client_id }, { from: SERVER }), 429, "too_many_requests");
  assert.equal((await loginWithCode({ client_id }, { from: OTHER_SERVER })).status, 200);
  assert.equal((await loginWithCode({ client_id: "mobile-app" }, { from: SERVER })).status, 200);
  await proxy.expectMetric("throttled_total", {}, 8);
});

test("with applies_to all, even a start that cannot be read is counted", async (t) => {
  const { proxy } = await startStack(t, {
    throttle: { applies_to: "all", starts_per_address: "2/h" },
  });
  const statuses = [];
  for (const body of ["{broken", "x".repeat(100000), "{}"])
    statuses.push((await proxy.send("/passwordless/start", { body })).status);
  assert.deepEqual(statuses, [403, 403, 429]);
});

test("a caller's own wrong secret is never let in by the fallback", async (t) => {
  const { tenant, loginWithCode } = await startStack(t, { clients });
  tenant.legacyEndpoints = true;
  assertError(
    await loginWithCode({ client_id, client_secret: "wrong" }, { from: SERVER }),
    403,
    "unauthorized_client",
  );
  assert.equal(tenant.callsTo("/oauth/ro").length, 0);
  assert.equal((await loginWithCode({ client_id }, { from: STRANGER })).status, 200);
});

test("no caller gets the custom domain's key echoed, or poses as an mTLS client beside it", async (t) => {
  const upstream = await startUpstream(t);
  const proxy = await startProxy(
    t,
    upstream,
    { upstream: { custom_domain: { api_key_file: "key" } } },
    { files: { key: "the-key" } },
  );
  for (const options of [{ method: "TRACE" }, { headers: { "x-http-method-override": "trace" } }])
    assertError(await proxy.send("/", options), 405, "invalid_request", /TRACE/);
  const headers = { "client-certificate": "forged", "client-certificate-ca-verified": "SUCCESS" };
  await proxy.send("/oauth/token", { form: { client_id }, headers });
  assert.deepEqual(
    upstream.calls.map((call) =>
      Object.keys(call.headers).filter((name) => /cert|cname/.test(name)),
    ),
    [["cname-api-key"]],
  );
});

test("a secret pasted for its file's name, or a mailbox for an SDK's, is not logged", async (t) => {
  const { tenant, proxy } = await startStack(t, { clients });
  const pasted = "Zx8".repeat(21);
  await proxy.reconfigure({ clients: { [client_id]: { secret_file: pasted } } });
  await proxy.logged(({ fault }) =>
    /config.yaml:\d+: clients.billing-portal.secret_file cannot be read: No such file/.test(fault),
  );
  await proxy.login({}, { headers: { "auth0-client": telemetry(LOGIN.username, "+15550100199") } });
  await proxy.logged(({ sdk, sdk_version }) => sdk === "other" && sdk_version === "other");
  const shown = proxy.stdout + (await proxy.metricsText());
  for (const hidden of [pasted, LOGIN.username, "5550100199", tenant.clients.get(client_id).secret])
    assert.ok(!shown.includes(hidden));
});
