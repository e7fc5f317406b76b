import assert from "node:assert/strict";
import test from "node:test";
import { gzipSync } from "node:zlib";
import { claimsOf, grants } from "../sandbox/directory.mjs";
import { FORM, startUpstream, TOKENS } from "../support/http.mjs";
import { assertError, LOGIN, startProxy, startStack } from "../support/proxy.mjs";

test("a code logs in once, at a tenant that has no /oauth/ro", async (t) => {
  const { tenant, proxy } = await startStack(t);
  const password = tenant.sendCode("email", LOGIN.username);
  const reply = await proxy.login({ password, scope: "openid name" });
  assert.equal(reply.status, 200);
  assert.equal(claimsOf(reply.json.id_token).name, LOGIN.username);
  assert.equal(reply.headers.deprecation, "@1499472000");
  assert.equal(reply.headers["cache-control"], "no-store");
  assert.equal(reply.headers["x-ratelimit-remaining"], "299");
  assert.deepEqual(
    tenant.calls.map(({ path, params, servername }) => [path, params.grant_type, servername]),
    [["/oauth/token", grants.otp, "localhost"]],
  );
  assertError(
    await proxy.login({ password }),
    401,
    "invalid_user_password",
    /^Wrong email or verification code\.$/,
  );
});

test("two wrong tries leave the code usable, so no try is spent twice", async (t) => {
  const { tenant, proxy } = await startStack(t);
  tenant.legacyEndpoints = true;
  const password = tenant.sendCode("sms", "+12025550100");
  const sms = { connection: "sms", username: "+12025550100" };
  for (let i = 0; i < 2; i++)
    assertError(
      await proxy.login({ ...sms, password: "x" }),
      401,
      "invalid_user_password",
      /phone number/,
    );
  assert.equal(
    (await proxy.send("/passwordless/verify", { form: { ...LOGIN, ...sms, password } })).status,
    200,
  );
  assert.equal(tenant.calls.length, 3);
});

test("old MFA: the same login again with mfa_code", async (t) => {
  const { tenant, proxy } = await startStack(t);
  tenant.addUser("staff", LOGIN.username, { password: " pass word ", mfaCode: "424242" });
  const login = { connection: "staff", password: " pass word " };
  const challenge = await proxy.login(login);
  assertError(challenge, 401, "a0.mfa_required");
  assert.deepEqual(Object.keys(challenge.json), ["error", "error_description"]);
  assertError(await proxy.login({ ...login, mfa_code: "000000" }), 401, "a0.mfa_invalid_code");
  assert.ok((await proxy.login({ ...login, mfa_code: "424242" })).json.id_token);
});

test("an app without the grant keeps working through the fallback, until the switch goes off", async (t) => {
  const { tenant, proxy, loginWithCode } = await startStack(t, { log: { requests: "none" } });
  const client_id = "unprepared-app";
  tenant.legacyEndpoints = true;
  assert.equal((await loginWithCode({ client_id })).status, 200);
  await proxy.expectMetric(
    "legacy_requests_total",
    { client_id, action: "forwarded", outcome: "success" },
    1,
  );
  await proxy.logged(
    (line) =>
      line.level === "warn" && line.warning === "fallback" && line.reason === "grant_not_enabled",
  );
  tenant.legacyEndpoints = false;
  assertError(
    await loginWithCode({ client_id }),
    403,
    "unauthorized_client",
    /not allowed for the client/,
  );
  await proxy.expectMetric("fallbacks_total", { client_id }, 2);
});

test("observe forwards a call as it came, whatever its size, and counts it", async (t) => {
  const upstream = await startUpstream(t, (_, response) =>
    response.writeHead(401, { "x-own": "1" }).end('{"error":"invalid_user_password"}'),
  );
  const proxy = await startProxy(t, upstream, { legacy: { mode: "observe" } });
  const bodies = [JSON.stringify(LOGIN), "{broken", "x".repeat(200000)];
  for (const body of bodies) {
    const reply = await proxy.send("/OAuth/ro/?a=b", {
      body,
      headers: { authorization: "Bearer t" },
    });
    assert.deepEqual(
      [reply.status, reply.headers["x-own"], reply.headers.deprecation],
      [401, "1", "@1499472000"],
    );
  }
  assert.deepEqual(
    upstream.calls.map(({ url, body, headers }) => [url, body, headers.authorization]),
    bodies.map((body) => ["/OAuth/ro/?a=b", body, "Bearer t"]),
  );
  await proxy.expectMetric(
    "legacy_requests_total",
    { action: "forwarded", outcome: "wrong_credentials" },
    3,
  );
});

test("a login reads the same however real clients send it", async (t) => {
  const upstream = await startUpstream(t);
  const proxy = await startProxy(t, upstream);
  const fields = {
    client_id: "app",
    connection: "email",
    username: "a+é@example.com",
    password: "012345",
  };
  const json = JSON.stringify(fields);
  const form = new URLSearchParams(fields).toString();
  const as = (type, body, more) => ({ body, headers: { "content-type": type, ...more } });
  const spellings = [
    as("application/json; charset=utf-8", json),
    as(FORM, json),
    as("application/json", form),
    as("text/plain", `\uFEFF${json}\r\n`),
    as(FORM, `${form}\n`),
    as("application/json", Buffer.from(`\uFEFF${json}`, "utf16le")),
    as("application/json; charset=ISO-8859-1", Buffer.from(json, "latin1")),
    as(`${FORM}; charset=ISO-8859-1`, form.replace("%C3%A9", "%E9")),
    as(`${FORM}; charset=ISO-8859-1`, form),
    as("application/json", json.replace("é", "\\u00e9")),
    as("application/json", gzipSync(json), { "content-encoding": "gzip" }),
    as("application/json", json, { "transfer-encoding": "chunked" }),
  ];
  for (const spelling of spellings)
    assert.equal((await proxy.send("/oauth/ro", spelling)).status, 200);
  assert.equal((await proxy.send(`/oauth/ro?${form}`, { method: "POST" })).status, 200);
  assert.equal(upstream.calls.length, spellings.length + 1);
  for (const { params } of upstream.calls) {
    assert.deepEqual(params, {
      grant_type: grants.otp,
      client_id: "app",
      username: fields.username,
      otp: "012345",
      realm: "email",
      scope: "openid",
    });
  }
});

test("bad input gets an error that names the cause, and nothing reaches the tenant", async (t) => {
  const upstream = await startUpstream(t);
  const proxy = await startProxy(t, upstream);
  const post = (body, headers) => proxy.send("/oauth/ro", { body, headers });
  assertError(
    await proxy.login({ username: null }),
    400,
    "invalid_request",
    /^missing username parameter$/,
  );
  assertError(await post('{"client_id": '), 400, "invalid_request", /not valid JSON.* at byte 14/);
  assertError(
    await post(`{"a":${"[".repeat(32)}${"]".repeat(32)}}`),
    400,
    "invalid_request",
    /32 deep/,
  );
  assertError(await post("x".repeat(65537)), 413, "invalid_request", /larger than 65536 bytes/);
  assertError(
    await post("x".repeat(5e6), { "transfer-encoding": "chunked" }),
    413,
    "invalid_request",
  );
  assertError(
    await post(gzipSync(Buffer.alloc(3e7)), { "content-encoding": "gzip" }),
    400,
    "invalid_request",
    /inflates past/,
  );
  assertError(
    await post("--x", { "content-type": "multipart/form-data; boundary=x" }),
    400,
    "invalid_request",
    /multipart/,
  );
  assert.equal(upstream.calls.length, 0);
  assert.equal((await post(JSON.stringify(LOGIN).padEnd(65536))).status, 200);
});

test("errors are mapped for a caller that accepts gzip, and cookies stay on their own lines", async (t) => {
  const cookies = ["a=1; Expires=Wed, 21 Oct 2037 07:28:00 GMT", "b=2", "c=3"];
  const upstream = await startUpstream(t, ({ headers, params }, response) => {
    const body =
      params.otp === "right" ? TOKENS : '{"error":"invalid_grant","description":"Wrong."}';
    const gzip = /gzip/.test(headers["accept-encoding"] ?? "");
    response.writeHead(body === TOKENS ? 200 : 403, {
      "set-cookie": cookies,
      ...(gzip && { "content-encoding": "gzip" }),
    });
    response.end(gzip ? gzipSync(body) : body);
  });
  const proxy = await startProxy(t, upstream);
  const headers = { "accept-encoding": "gzip, br" };
  const [wrong, right] = [
    await proxy.login({}, { headers }),
    await proxy.login({ password: "right" }, { headers }),
  ];
  assertError(wrong, 401, "invalid_user_password", /^Wrong\.$/);
  assert.equal(right.text, TOKENS);
  for (const reply of [wrong, right]) assert.deepEqual(reply.headers["set-cookie"], cookies);
});

test("no spelling of a legacy path escapes counting or rejection", async (t) => {
  const upstream = await startUpstream(t);
  const proxy = await startProxy(t, upstream, { legacy: { mode: "reject" } });
  const paths = [
    "/oauth/ro/",
    "/OAUTH/RO",
    "//oauth//ro",
    "/oauth/./ro",
    "/x/../oauth/ro",
    "/oauth/%72o",
    "/oauth%2Fro",
    "/oauth/%2572o",
    "/oauth/ro;a=b",
    "/oauth\\ro",
    "/oauth/ro#x",
    "/oauth/ro%20",
    "http://elsewhere.invalid/oauth/ro",
  ];
  for (const path of paths)
    assertError(await proxy.send(path, { json: LOGIN }), 410, "endpoint_disabled");
  for (const method of ["GET", "HEAD", "PUT", "OPTIONS"]) {
    assert.equal(
      (await proxy.send("/oauth/ro?client_id=mobile-app&callback=f", { method })).status,
      410,
    );
  }
  assert.equal(upstream.calls.length, 0);
  await proxy.expectMetric(
    "legacy_requests_total",
    { client_id: "mobile-app", outcome: "rejected" },
    paths.length + 4,
  );
});
