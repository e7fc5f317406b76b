// What every source has in common: waiting, asking again, and care for secrets.
import assert from "node:assert/strict";
import fs from "node:fs";
import test from "node:test";
import { managementToken } from "../sandbox/management_routes.mjs";
import { startTenant } from "../sandbox/tenant.mjs";
import { fakeClock } from "../support/clock.mjs";
import { send, startUpstream } from "../support/http.mjs";
import { logIn } from "../support/people.mjs";
import { binary, directoryWith, eventually, plainBinary, start } from "../support/process.mjs";
import { cli, configFile, startProxy, startStack } from "../support/proxy.mjs";
import { assertVerdict, report } from "../support/report.mjs";
import { hoursAgo, notice, quietDays, saved } from "../support/tenant_logs.mjs";

const NOTHING = JSON.stringify({ status: "success", data: { result: [] } });
const wasRead = (result) => assertVerdict(result, "unknown", /^Prometheus has no scrape/);
const queryOf = ({ url }) => new URL(url, "http://store").searchParams;

test("a store that refuses unknown parameters is read, and its errors are shown", async (t) => {
  const known = ["query", "time", "start", "end", "step"];
  const store = await startUpstream(t, (call, response) => {
    const stray = [...queryOf(call).keys()].find((name) => !known.includes(name));
    const error = { code: 400, message: `Unknown name "${stray}"` };
    return stray ? response.writeHead(400).end(JSON.stringify({ error })) : response.end(NOTHING);
  });
  wasRead(await report("--prometheus", store.url));
  assertVerdict(
    await report("--prometheus", `${store.url}?tier=a`),
    "unknown",
    /400: Unknown name "tier"/,
  );
});

test("a store's own parameters go with each query", async (t) => {
  const store = await startUpstream(t, (_, response) => response.end(NOTHING));
  wasRead(await report("--prometheus", `${store.url}/?namespace=shop&who=a@b c`));
  const sent = new Set(
    store.calls.map((call) => `${queryOf(call).get("namespace")} ${queryOf(call).get("who")}`),
  );
  assert.deepEqual([...sent], ["shop a@b c"]);
});

test("a busy source is asked again, but not for ever", async (t) => {
  const statuses = [429, 503];
  const store = await startUpstream(t, (_, response) =>
    response.writeHead(statuses.shift() ?? 200).end(NOTHING),
  );
  wasRead(await report("--prometheus", store.url));
  for (const flag of ["--prometheus", "--admin"]) {
    const broken = await startUpstream(t, (_, response) => response.writeHead(503).end());
    assertVerdict(await report(flag, broken.url), "unknown", /status 503/);
    assert.ok(broken.calls.length >= 3 && broken.calls.length <= 6);
  }
});

test("a credential is never printed, and is not sent in the clear unwarned", async (t) => {
  const token = "hush/0123456789+abcdef";
  for (const [status, repeat] of [
    [400, (said) => ({ error: `bad header ${said}` })],
    [
      422,
      (said) => ({ error: { message: `${encodeURIComponent(said)} ${said.slice(0, 20)}...` } }),
    ],
    [200, (said) => ({ ...JSON.parse(NOTHING), warnings: [said] })],
  ]) {
    const store = await startUpstream(t, ({ headers }, response) =>
      response.writeHead(status).end(JSON.stringify(repeat(headers.authorization))),
    );
    const result = await report("--prometheus", store.url, "--prometheus-token-file", saved(token));
    assertVerdict(result, "unknown", /\[hidden\]/);
    assert.doesNotMatch(JSON.stringify(result), /0123456|hush\//);
  }
  // A missing file ends the command before anything is sent.
  const elsewhere = ["--prometheus", "http://store.invalid", "--tenant-logs", "/no/such/file"];
  const { stderr } = await cli(["report", ...elsewhere, "--prometheus-token-file", saved(token)]);
  assert.match(stderr, /warning: the credentials for http:\/\/store.invalid travel unencrypted/);
  assert.doesNotMatch((await cli(["report", ...elsewhere])).stderr, /warning/);
});

test("replicas that hang are asked together, and a terminal is told what is waited for", async (t) => {
  const held = [];
  const replicas = [];
  for (let i = 0; i < 3; i++)
    replicas.push(await startUpstream(t, (_, response) => held.push(response)));
  const command = [binary, "report", ...replicas.flatMap(({ url }) => ["--admin", url])];
  const running = start("script", ["-qec", command.join(" "), "/dev/null"]);
  await eventually(() => {
    assert.equal(held.length, 3);
    assert.match(running.stdout, /waiting for http:\/\/127.0.0.1:\d+, and for 2 more/);
  });
  const releasing = setInterval(() => held.splice(0).forEach((response) => response.end("{}")), 20);
  t.after(() => clearInterval(releasing));
  await running.exited;
  assert.match(running.stdout, /Verdict: unknown/);
});

test("all of a tenant's connections are read, and no request comes before the reset", async (t) => {
  const tenant = await startTenant();
  t.after(tenant.close);
  for (let i = 0; i < 1000; i++) tenant.connections.set(`company-${i}`, "auth0");
  tenant.connections.set("late-sms", "sms");
  tenant.managementLimit = { burst: 12, perSecond: 0.5 };
  const token = ["--tenant-token-file", saved(managementToken(tenant))];
  const { stdout, stderr } = await cli([
    "check",
    "--config",
    configFile(tenant),
    "--online",
    ...token,
  ]);
  assert.match(stdout + stderr, /late-sms/);
  assert.doesNotMatch(stdout + stderr, /could not be read/);
  assert.equal(tenant.managementRefusals, undefined);
});

test("log lines that start with their time are read, and other text still is not", async () => {
  const prefixes = [
    (date) => `${date} `,
    (date) => `${date.replace("T", " ").replace("Z", "")}\t`,
    (date) => `${date.replace("Z", "000+00:00")} auth0/stream-1 `,
    (date) => `${Date.parse(date)} `,
  ];
  const exported = (records, prefix) =>
    saved(records.map((one) => prefix(one.date) + JSON.stringify(one)).join("\r\n"));
  for (const prefix of prefixes) {
    assertVerdict(await report("--tenant-logs", exported(quietDays, prefix)), "safe");
    assertVerdict(
      await report("--tenant-logs", exported([...quietDays, notice(hoursAgo(5))], prefix)),
      "not_safe",
    );
  }
  for (const prefix of [(date) => `${date},`, () => "12 monkeys ", (date) => `${date} cut\n`])
    assertVerdict(
      await report("--tenant-logs", exported(quietDays, prefix)),
      "unknown",
      /not a JSON object/,
    );
});

test("calls with no SDK header get a sentence that fits", async (t) => {
  const stack = await startStack(t);
  const [{ id_token }] = await logIn(stack, 0, 1);
  await stack.proxy.send("/tokeninfo", { json: { id_token } });
  await stack.proxy.expectMetric("legacy_requests_total", {}, 2);
  const { stdout } = await cli(["report", "--admin", stack.proxy.admin, "--verbose"]);
  assert.match(stdout, /mobile-app, with no SDK named: use \/userinfo in place of/);
  assert.match(stdout, /^SDK .*\n\(not named\) +- +1 +mobile-app$/m);
  assert.doesNotMatch(stdout, /unknown unknown/);
});

test("a clock that is corrected makes neither a login older nor a replica longer awake", async (t) => {
  const offset = `${directoryWith({ offset: "-20d" })}/offset`;
  const env = fakeClock(offset);
  const tenant = await startTenant();
  t.after(tenant.close);
  const proxy = await startProxy(t, tenant, {}, { env, program: plainBinary });
  await logIn({ tenant, proxy }, 0, 1);
  const age = async (metric) => Date.now() / 1000 - (await proxy.metric(metric));
  assert.ok((await age("legacy_last_seen_timestamp_seconds")) > 19 * 86400);

  fs.writeFileSync(`${offset}.new`, "+0");
  fs.renameSync(`${offset}.new`, offset);
  for (const metric of ["legacy_last_seen_timestamp_seconds", "process_start_time_seconds"])
    assert.ok(Math.abs(await age(metric)) < 3600, metric);
  for (const result of [
    await report("--admin", proxy.admin),
    (await send(proxy.admin, "/status")).json,
  ]) {
    assertVerdict(result, "not_safe");
    assert.deepEqual([result.people, result.blind.seconds > 13 * 86400], [1, true]);
  }
});
