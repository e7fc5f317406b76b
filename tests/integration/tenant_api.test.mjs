// `report --tenant`, against the sandbox's Management API.
import assert from "node:assert/strict";
import test from "node:test";
import { managementToken } from "../sandbox/management_routes.mjs";
import { startTenant } from "../sandbox/tenant.mjs";
import { authority, localhost } from "../support/certificates.mjs";
import { ago, DAY, MINUTE } from "../support/history.mjs";
import { startUpstream } from "../support/http.mjs";
import { binary, freePort, run } from "../support/process.mjs";
import { assertVerdict, report } from "../support/report.mjs";
import { hoursAgo, lines, notice, quietDays, record, saved } from "../support/tenant_logs.mjs";
import { startTinyproxy } from "../support/tinyproxy.mjs";

async function tenantWith(t, logs) {
  const tenant = await startTenant({ tls: localhost });
  t.after(tenant.close);
  tenant.logs = logs;
  const flags = (token = managementToken(tenant, ["read:logs"])) => [
    ...["--tenant", tenant.url, "--tenant-ca-file", authority.certFile],
    ...["--tenant-token-file", saved(token)],
  ];
  return { tenant, flags };
}

const jwt = (claims) =>
  [{ alg: "RS256" }, claims, "signature"]
    .map((part) => Buffer.from(JSON.stringify(part)).toString("base64url"))
    .join(".");

test("a call is found behind more than a thousand other notices, with GETs alone", async (t) => {
  const others = Array.from({ length: 1250 }, (_, i) =>
    notice(ago(Math.floor(i / 7) * MINUTE), { description: "Rules: going away", details: null }),
  );
  const refreshes = Array.from({ length: 1100 }, (_, i) =>
    record(ago(Math.floor(i / 7) * MINUTE), { type: "sd", client_name: undefined }),
  );
  const { tenant, flags } = await tenantWith(t, [...quietDays, ...others]);
  assertVerdict(await report(...flags()), "safe");
  tenant.logs.push(notice(ago(13 * DAY), { auth0_client: null, details: undefined }), ...refreshes);
  const { verdict, clients } = await report(...flags());
  assert.deepEqual(
    [verdict, ...clients.map(({ client_id, calls, succeeded }) => [client_id, calls, succeeded])],
    ["not_safe", ["new-app", 1100, 1100], ["old-app", 1, 0]],
  );
  assert.ok(tenant.calls.every(({ method, path }) => `${method} ${path}` === "GET /api/v2/logs"));
});

test("what the tenant has not kept is blind time, which an older export can cover", async (t) => {
  const { tenant, flags } = await tenantWith(t, quietDays.slice(0, 41));
  const short = await report(...flags());
  assertVerdict(short, "unknown", /has not kept its logs/);
  assert.equal(Math.round(short.blind.seconds / 3600), 4 * 24);
  assertVerdict(
    await report(...flags(), "--tenant-logs", saved(lines(quietDays.slice(38)))),
    "safe",
  );
  tenant.logs = [];
  assertVerdict(await report(...flags()), "unknown", /has not kept its logs/);
  tenant.logs = [...quietDays, notice(hoursAgo(5), { description: null, details: null })];
  assertVerdict(await report(...flags()), "unknown", /does not say what it is about/);
});

test("it keeps within the rate limit, waits out a 429, and tells a terminal so", async (t) => {
  const { tenant, flags } = await tenantWith(t, quietDays);
  tenant.managementLimit = { burst: 2, perSecond: 8 };
  // Another program has used the limit up.
  tenant.managementBucket = { left: -12, at: Date.now() / 1000 };
  const command = [binary, "report", ...flags()].join(" ");
  const { stdout } = await run("script", ["-qec", command, "/dev/null"]);
  assert.match(stdout, /waiting \w+ for its rate limit[^]*logs: \d+ records[^]*Verdict: safe/);
  assert.ok((tenant.managementRefusals ?? 0) <= 1);
});

test("the tenant is reached through an egress proxy that wants a password", async (t) => {
  const { tenant, flags } = await tenantWith(t, quietDays);
  const { host, port } = new URL(tenant.url);
  const egress = await startTinyproxy(t, port, "me:hush");
  const through = [...flags(), "--tenant-proxy", egress.url];
  assertVerdict(await report(...through), "unknown", /could not be read/);
  const credentials = ["--tenant-proxy-credentials-file", saved("me:hush\r\n")];
  assertVerdict(await report(...through, ...credentials), "safe");
  assert.ok(egress.tunnels().includes(host));
});

test("more records at one instant than a search can give are blind time", async (t) => {
  const other = { description: "Rules: going away", details: null };
  const crowd = Array.from({ length: 1001 }, () => notice(hoursAgo(5), other));
  const { flags } = await tenantWith(t, [...quietDays, ...crowd, notice(hoursAgo(6))]);
  assertVerdict(await report(...flags()), "unknown", /too many/);
});

test("a token works however it was saved", async (t) => {
  const { tenant, flags } = await tenantWith(t, quietDays);
  const token = jwt({ scope: "read:logs" });
  tenant.managementTokens = new Map([[token, ["read:logs"]]]);
  for (const text of [
    Buffer.from(`\uFEFF${token}\r\n`, "utf16le"),
    `Authorization: Bearer ${token}\n`,
    `export AUTH0_TOKEN="${token}"\n`,
    JSON.stringify({ access_token: token, token_type: "Bearer" }, null, 2),
    token.replace(/.{20}/g, "$&\n"),
  ])
    assertVerdict(await report(...flags(text)), "safe");
});

test("a tenant that cannot be read gives its cause, and the token goes nowhere else", async (t) => {
  const { tenant, flags } = await tenantWith(t, quietDays);
  const elsewhere = await startUpstream(t);
  const redirecting = await startUpstream(t, ({ headers }, response) =>
    response
      .writeHead(302, { location: elsewhere.url })
      .end(JSON.stringify({ error: headers.authorization })),
  );
  const at = (url) => ["--tenant", url, "--tenant-token-file", saved("hush")];
  for (const [source, cause] of [
    [flags(managementToken(tenant, ["read:clients"])), /lacks the scope read:logs/],
    [flags("hush"), /refused the token/],
    [flags(jwt({ exp: 1700000000 })), /expired at 2023-11-14/],
    [at(tenant.url), /TLS failed/],
    [at(`http://127.0.0.1:${await freePort()}`), /cannot connect/],
    [at(`${redirecting.url}/api/v2/`), /status 302/],
  ]) {
    const result = await report(...source);
    assertVerdict(result, "unknown", cause);
    assert.deepEqual([result.reasons.length, /hush/.test(JSON.stringify(result))], [1, false]);
  }
  assert.deepEqual(elsewhere.calls, []);
});
