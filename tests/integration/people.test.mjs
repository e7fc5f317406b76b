// People, as `report --admin` and the log show them.
import assert from "node:assert/strict";
import test from "node:test";
import { send, startUpstream } from "../support/http.mjs";
import { assertAbout, logIn } from "../support/people.mjs";
import { eventually, root, run, sleep } from "../support/process.mjs";
import { cli, startProxy, startStack } from "../support/proxy.mjs";
import { assertVerdict, report } from "../support/report.mjs";
import { transcriptOf } from "../support/transcript.mjs";

const ANDROID = { sdk: ["Auth0.Android", "1.15.0"], agent: "Acme/2.2 (Android 9)" };
const SWIFT = { sdk: ["Auth0.swift", "1.19.0"], agent: "Acme/3.4 CFNetwork/1121" };
// A replica covers only the time since its start, and these tests are about the rest.
const sinceStart = (...proxies) => [
  ...proxies.flatMap(({ admin }) => ["--admin", admin]),
  ...["--quiet-for", "1d", "--allow-blind", "86399999ms"],
];
const hasRun = (proxy) =>
  eventually(async () =>
    assert.doesNotMatch(`${(await report(...sinceStart(proxy))).reasons}`, /has run/),
  );

test("versions are ranked by their people and not by their calls, over all replicas", async (t) => {
  const one = await startStack(t);
  const two = { ...one, proxy: await startProxy(t, one.tenant) };
  for (let i = 0; i < 12; i++) await logIn(one, 0, 6, SWIFT);
  await logIn(one, 100, 30, ANDROID);
  await logIn(two, 110, 30, ANDROID);
  const { people, clients } = await report(...sinceStart(one.proxy, two.proxy));
  const [{ sdks, user_agents, old_refresh_token_people, forecast }] = clients;
  assertAbout(people, 46);
  assert.deepEqual(
    [clients[0].people, sdks.map(({ name }) => name), user_agents.map(({ name }) => name)],
    [people, ["Auth0.Android", "Auth0.swift"], ["Acme/2.2", "Acme/3.4"]],
  );
  assertAbout(sdks[0].people, 40, 0.3);
  assertAbout(user_agents[1].people, 6, 0.3);
  assert.deepEqual(
    [old_refresh_token_people, forecast],
    [0, { state: "too_early", earliest: null, latest: null }],
  );
  assert.match(
    (await cli(["report", ...sinceStart(one.proxy, two.proxy)])).stdout,
    /^Verdict: not_safe\nRejecting .* lock out about 4\d people, most of them on Acme 2.2.\n/m,
  );
  assertAbout((await send(two.proxy.admin, "/status")).json.clients[0].people, 30);
});

test("a bot's wrong password is no person, and a person before the period is none in it", async (t) => {
  const stack = await startStack(t, { clients: { "mobile-app": {}, "kiosk-app": {} } });
  const { proxy } = stack;
  await logIn(stack, 0, 3);
  await proxy.login({ password: "000000" });
  await proxy.login({ client_id: "scanner" });
  await proxy.send("/tokeninfo", { json: { id_token: "junk" } });
  await proxy.expectMetric("legacy_requests_total", {}, 6);
  await hasRun(proxy);
  const ask = (...flags) => report(...sinceStart(proxy), "--ignore", "scanner", ...flags);
  assertVerdict(await ask(), "not_safe");
  assertVerdict(await ask("--allow-people", "2"), "not_safe", /^about 3 people made a legacy call/);
  const allowed = await ask("--allow-people", "3");
  assertVerdict(allowed, "safe");
  assert.equal(allowed.reasons[1], "this accepts locking out about 3 people of mobile-app");
  assertVerdict(await ask("--client", "kiosk-app", "--ignore", "unknown"), "safe");
  assertVerdict(await ask("--client", "kiosk"), "unknown", /no source knows the client kiosk/);
  assertVerdict(await ask("--endpoint", "/delegation"), "safe");
  assertVerdict(await ask("--endpoint", "delegation", "--endpoint", "oauth_ro"), "not_safe");

  await eventually(async () => {
    await proxy.login({ password: "000000" });
    const recent = await report("--admin", proxy.admin, "--quiet-for", "1s", "--allow-people", "0");
    assertVerdict(recent, "safe", /^nobody made/);
    await sleep(100);
  });
});

test("people who are turned away or failed are never taken for nobody", async (t) => {
  const denying = "exports.onExecutePostLogin = async (event, api) => api.access.deny('no');";
  const hidings = {
    rejected: ({ proxy }) => proxy.reconfigure({ legacy: { mode: "reject" } }),
    "the old endpoint is off": ({ proxy }) => proxy.reconfigure({ legacy: { mode: "observe" } }),
    "a script denies": ({ tenant }) => tenant.useAction(denying),
    "the tenant is down": ({ tenant }) => tenant.close(),
  };
  for (const [name, hide] of Object.entries(hidings)) {
    await t.test(name, async (inner) => {
      const stack = await startStack(inner);
      await logIn(stack, 0, 2);
      await hide(stack);
      assert.notEqual((await stack.loginWithCode()).status, 200);
      await stack.proxy.expectMetric("people_hidden_requests_total", {}, 1);
      await hasRun(stack.proxy);
      const allowing = (people) => report(...sinceStart(stack.proxy), "--allow-people", people);
      assertVerdict(await allowing("2"), "not_safe", /and 1 more call was not served/);
      assertVerdict(await allowing("1,000"), "safe");
    });
  }
});

test("people who are throttled are never taken for nobody", async (t) => {
  const tenant = await startUpstream(t, (request, response) =>
    response
      .writeHead(429, { "content-type": "application/json" })
      .end('{"error":"too_many_requests"}'),
  );
  const proxy = await startProxy(t, tenant, { clients: { "mobile-app": {} } });
  for (let i = 0; i < 30; i++) await proxy.login({ username: `${i}@example.com` });
  await proxy.expectMetric("legacy_requests_total", { outcome: "throttled" }, 30);
  await hasRun(proxy);
  const result = await report(...sinceStart(proxy), "--allow-people", "20");
  assertVerdict(result, "not_safe", /^30 legacy calls in the last 1d were not served/);
});

for (const mode of ["observe", "rewrite"]) {
  test(`in ${mode}, a renewal that the grant refuses in unknown words may hide a person`, async (t) => {
    const { tenant, proxy, loginWithCode } = await startStack(t);
    const { refresh_token } = (await loginWithCode({ scope: "openid offline_access" })).json;
    tenant.legacyEndpoints = true;
    tenant.renewalsDenial = [409, "moon_is_full", "Come back later."];
    await proxy.reconfigure({ legacy: { mode } });
    for (const token of ["made-up", refresh_token])
      await proxy.send("/delegation", { json: { client_id: "mobile-app", refresh_token: token } });
    await proxy.logged(({ reason }) => reason === "unexpected_reply");
    await proxy.expectMetric("people_hidden_requests_total", {}, 1);
  });
}

test("--ignore hides no call that succeeded, even one that names no client", async (t) => {
  const { proxy } = await startStack(t);
  const json = { connection: "email", email: "una@example.com", verification_code: "123456" };
  const headers = { origin: "https://app.example.com" };
  assert.equal((await proxy.send("/passwordless/verify", { json, headers })).status, 200);
  await proxy.expectMetric("legacy_requests_total", { client_id: "unknown" }, 1);
  await hasRun(proxy);
  const result = await report(...sinceStart(proxy), "--ignore", "unknown");
  assertVerdict(result, "unknown", /a call with no client id arrived/);
});

test("a replica of an older release has people that are not known", async (t) => {
  const stack = await startStack(t);
  await logIn(stack, 0, 2);
  const older = await startUpstream(t, async ({ url }, response) =>
    url === "/status"
      ? response.end((await send(stack.proxy.admin, url)).text)
      : response.writeHead(404).end(),
  );
  await hasRun(stack.proxy);
  const result = await report(...sinceStart({ admin: older.url }), "--allow-people", "50");
  assertVerdict(result, "unknown", /runs 0.2.0 or older/);
  assert.deepEqual([result.people, result.clients[0].people], [null, null]);
});

test("holders of old refresh tokens, and of calls with no successor, are counted", async (t) => {
  const stack = await startStack(t, { legacy: { mode: "observe" } });
  const { tenant } = stack;
  tenant.legacyEndpoints = true;
  const old = await logIn(stack, 0, 4, { scope: "openid offline_access", device: "phone" });
  const rewriting = { tenant, proxy: await startProxy(t, tenant) };
  const fresh = await logIn(rewriting, 10, 3, { scope: "openid offline_access" });
  const delegate = (json) =>
    rewriting.proxy.send("/delegation", { json: { client_id: "mobile-app", ...json } });
  for (const { refresh_token } of [old[0], old[0], old[1], ...fresh])
    assert.equal((await delegate({ refresh_token })).status, 200);
  assert.equal((await delegate({ id_token: old[2].id_token })).status, 200);
  await rewriting.proxy.expectMetric("legacy_requests_total", {}, 10);
  const [client] = (await report("--admin", rewriting.proxy.admin)).clients;
  assert.deepEqual(
    [client.people, client.old_refresh_token_people, client.no_successor],
    [6, 2, [{ name: "id_token_renewal", people: 1 }]],
  );
});

test("a user's id is logged only under log.user_ids, and the manual's recipe lists them", async (t) => {
  const stack = await startStack(t);
  const { proxy } = stack;
  await logIn(stack, 0, 1);
  await proxy.reconfigure({ log: { user_ids: true } });
  await logIn(stack, 1, 2);
  await logIn(stack, 1, 1);
  await proxy.login({ password: "000000" });
  await proxy.logged(({ outcome }) => outcome === "wrong_credentials");
  const calls = proxy.log().filter(({ endpoint }) => endpoint);
  assert.deepEqual(
    calls.map(({ user_id }) => Boolean(user_id)),
    [false, true, true, true, false],
  );
  const shown = [await proxy.metricsText(), (await send(proxy.admin, "/people")).text];
  assert.doesNotMatch(shown.join() + (await send(proxy.admin, "/status")).text, /email\||person-/);
  assert.doesNotMatch(proxy.stdout, /person-/);

  const { command } = transcriptOf("docs/reference/report.md").find((step) =>
    step.command.startsWith("jq"),
  );
  const listed = await run("sh", ["-c", command.replace("proxy.log", "")], {
    input: proxy.stdout,
    cwd: root,
  });
  assert.equal(listed.stdout, "email|1\nemail|2\n");
});

test("a number of people or an endpoint that makes no sense is refused", async () => {
  for (const [flags, message] of [
    [["--allow-people", "5%"], /whole number of people/],
    [["--allow-people=-1"], /whole number of people/],
    [["--allow-people", "1,5"], /whole number of people/],
    [["--allow-people", ""], /whole number of people/],
    [["--endpoint", "ro"], /one of: oauth_ro, /],
    [["--client", " "], /must be a client id/],
  ]) {
    const { status, stderr } = await cli(["report", "--admin", "127.0.0.1:1", ...flags]);
    assert.deepEqual([status, message.test(stderr)], [2, true], stderr);
  }
});
