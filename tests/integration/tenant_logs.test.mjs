import assert from "node:assert/strict";
import fs from "node:fs";
import test from "node:test";
import { gzipSync } from "node:zlib";
import { ago, DAY, HOUR, MINUTE, NOW, SECOND, seededRandom } from "../support/history.mjs";
import { binary, plainBinary, run } from "../support/process.mjs";
import { cli } from "../support/proxy.mjs";
import { assertVerdict, report } from "../support/report.mjs";
import {
  every,
  hoursAgo,
  lines,
  notice,
  quietDays,
  record,
  saved,
} from "../support/tenant_logs.mjs";

const fromLogs = (...contents) =>
  report(...contents.flatMap((content) => ["--tenant-logs", saved(content)]));
const over = (length, records) =>
  report("--quiet-for", length, "--tenant-logs", saved(lines(records)));
const timeOf = ({ date }) => Date.parse(date);
const without = (records, from, until) =>
  records.filter((one) => timeOf(one) < from || timeOf(one) > until);

test("tenant logs are safe only if they cover the whole period up to now", async () => {
  const other = notice(hoursAgo(5), {
    description: "Management API v1: This feature is being deprecated.",
    details: {},
  });
  assert.equal(
    (await fromLogs(lines([...quietDays, notice(hoursAgo(14.5 * 24)), other]))).verdict,
    "safe",
  );
  assert.equal(
    (await fromLogs(lines(quietDays.slice(30)), lines(quietDays.slice(0, 30)))).verdict,
    "safe",
  );
  const cases = [
    [quietDays.slice(1), /end at/],
    [quietDays.slice(0, 40), /begin only at/],
    [quietDays.filter((_, i) => i < 20 || i > 24), /no record from/],
    [[], /no record since/],
  ];
  for (const [records, reason] of cases) {
    const result = await fromLogs(lines(records));
    assert.deepEqual(
      [result.verdict, reason.test(result.reasons)],
      ["unknown", true],
      String(reason),
    );
  }
});

test("tenant logs read the same however they were saved", async () => {
  const records = [...quietDays, notice(hoursAgo(3))];
  const pretty = JSON.stringify(records, null, 2);
  const clean = await fromLogs(lines(records));
  assert.deepEqual(
    [clean.verdict, clean.reasons.length, clean.clients[0].name],
    ["not_safe", 1, "Old app"],
  );
  assert.match(clean.clients[0].sdks[0].move_to, /^1\.20\.0/);
  const spellings = [
    JSON.stringify(records),
    pretty,
    lines(records.map((data) => ({ log_id: "1", data }))),
    `\uFEFF${lines(records).replaceAll("\n", "\r\n\r\n")}\r\n`,
    Buffer.from(`\uFEFF${pretty}`, "utf16le"),
    Buffer.from(`\uFEFF${pretty}`, "utf16le").swap16(),
    Buffer.from(pretty, "utf16le"),
    gzipSync(pretty),
    `${JSON.stringify(records.slice(0, 9))}\n${JSON.stringify(records.slice(9))}`,
  ];
  for (const spelling of spellings) {
    const { reasons, clients } = await fromLogs(spelling);
    assert.deepEqual({ reasons, clients }, { reasons: clean.reasons, clients: clean.clients });
  }
});

test("a broken record is named by file and line, and is never safe", async () => {
  const withThirdLine = (line) =>
    `${lines(quietDays.slice(0, 2))}\n${line}\n${lines(quietDays.slice(2))}`;
  const broken = [
    '{"date":"2026',
    '{"date":1,',
    "date,type",
    '{"type":"depnote"}',
    "{oops}",
    `{"a":"${"x".repeat(600000)}"}`,
  ];
  for (const line of broken) {
    const { verdict, reasons } = await fromLogs(withThirdLine(line));
    assert.deepEqual(
      [verdict, reasons.length, /logs\.json:3: /.test(reasons[0])],
      ["unknown", 1, true],
      reasons.join(),
    );
  }
  for (const cut of [
    JSON.stringify(quietDays).slice(0, -1),
    gzipSync(lines(quietDays)).subarray(0, -4),
  ]) {
    assert.equal((await fromLogs(cut)).verdict, "unknown");
  }
});

test("text from a log cannot steer the terminal, which is shown progress", async () => {
  const file = saved(lines([notice(hoursAgo(1), { client_name: "\u001b[2Jname" })]));
  const { stdout } = await run("script", [
    "-qec",
    `${binary} report --tenant-logs ${file}`,
    "/dev/null",
  ]);
  assert.match(stdout, /reading logs.json: 100%[^]*\uFFFD\[2Jname/);
  assert.doesNotMatch((await cli(["report", "--tenant-logs", file])).stderr, /reading/);
});

test("a 200 MB log on one line is read within 50 MB of address space for data", async () => {
  const file = saved("[");
  const block = `${JSON.stringify(quietDays).slice(1, -1)},`.repeat(100);
  for (let size = 0; size < 2e8; size += block.length) fs.appendFileSync(file, block);
  fs.appendFileSync(file, `${JSON.stringify(notice(hoursAgo(1)))}]`);
  const { stdout } = await run("prlimit", [
    "--data=50000000",
    plainBinary,
    "report",
    "--tenant-logs",
    file,
  ]);
  assert.match(
    stdout,
    /^Verdict: not_safe\n {2}- Old app \(old-app\) made a legacy call at \S+\n\n/m,
  );
});

test("a stretch is missing if the tenant's own rate says so", async () => {
  const newestOfEachDay = (seconds) =>
    Array.from({ length: 1600 }, (_, i) =>
      record(ago(Math.floor(i / 100) * DAY + (i % 100) * seconds * 10)),
    );
  for (const seconds of [120, 2])
    assertVerdict(await fromLogs(lines(newestOfEachDay(seconds))), "unknown", /no record from/);

  const busy = every(10 * SECOND, 4 * HOUR);
  assertVerdict(await over("3h", busy), "safe");
  assertVerdict(await over("3h", without(busy, ago(90 * MINUTE), ago(HOUR))), "unknown", /no rec/);
  assertVerdict(await over("3h", without(busy, ago(30 * MINUTE), NOW)), "unknown", /end at/);

  const steady = without(every(10 * MINUTE), hoursAgo(58), hoursAgo(50));
  const { blind } = await fromLogs(lines(steady));
  assert.ok(Math.abs(blind.seconds - 8 * 3600) <= 1200, String(blind.seconds));
  const allowing = ["--tenant-logs", saved(lines(steady)), "--allow-blind", "9h"];
  assertVerdict(await report(...allowing), "safe");
});

test("a small tenant's nights, weekends and bursts are not taken for holes", async () => {
  const random = seededRandom(1);
  const records = [record(NOW)];
  for (let age = 0; age < 15 * DAY; age += MINUTE) {
    const daylight = Math.max(0, Math.cos((2 * Math.PI * age) / DAY));
    const isWeekend = [3, 4].includes(Math.round(age / DAY) % 7);
    if (random() < daylight ** 2 * (isWeekend ? 0.02 : 0.15))
      records.push(
        ...[0, 1, 9].map((seconds) => record(NOW - (NOW % MINUTE) - age - (seconds - 5) * SECOND)),
      );
  }
  assertVerdict(await fromLogs(lines(records)), "safe");
});

test("every record that tells of a legacy call is found, and no other is taken for one", async () => {
  const at = hoursAgo(2);
  const about = (description, details = {}) => notice(at, { description, details });
  const feature = (name) => ({ feature: { id: 7, name } });
  const calls = {
    "spelt out": [notice(at, { type: "Deprecation Notice", type_code: "depnote" }), "oauth_ro"],
    "no code": [notice(at, { type: "Deprecation notice" }), "oauth_ro"],
    "only its path": [about(null, { request: { path: "/oauth/ro?a=b" } }), "oauth_ro"],
    "only its feature": [about("", feature("oauth_ro_passwordless")), "oauth_ro"],
    "no heading": [about("The legacy /tokeninfo endpoint is going away"), "tokeninfo"],
    sd: [record(at, { type: "sd" }), "delegation"],
    fd: [record(at, { type: "fd" }), "delegation"],
    limit: [record(at, { type: "limit_delegation" }), "delegation"],
    "sd with no words": [record(at, { type: "Unknown type: sd" }), "delegation"],
    "sd in words": [record(at, { type: "Success Delegation" }), "delegation"],
    "another type": [record(at, { type: "api_limit", details: { path: "/oauth/ro" } }), "oauth_ro"],
  };
  const named = Object.entries(calls).map(([client_id, [one]]) => ({ ...one, client_id }));
  const found = await fromLogs(lines([...quietDays, ...named, ...named]));
  assert.deepEqual(
    Object.fromEntries(
      found.clients.map((c) => [c.client_id, [c.verdict, c.calls, ...c.endpoints]]),
    ),
    Object.fromEntries(Object.entries(calls).map(([id, [, to]]) => [id, ["not_safe", 1, to]])),
  );

  const harmless = [
    about("Custom claims: the claim oauth_roles will be ignored", feature("custom claims")),
    about("Non-namespaced claim oauth_roles is being deprecated"),
    about("Custom claims: 'delegation' and https://example.com/oauth/ro are restricted"),
    about("The claim 'delegation' is restricted"),
    about("A claim named tokeninfo is restricted", feature("custom claims")),
    record(at, { description: "Set up delegation for /oauth/ro" }),
    record(at, { user_name: JSON.stringify(notice(at)), details: { body: notice(at) } }),
    notice(hoursAgo(15 * 24), { description: null, details: null }),
  ];
  assertVerdict(await fromLogs(lines([...quietDays, ...harmless])), "safe");

  for (const [doubtful, reason] of [
    [record(at, { type: "Unknown" }), /has no type/],
    [record(at, { type: 7 }), /has no type/],
    [about(undefined), /does not say what it is about/],
    [about("This feature is being deprecated."), /does not say what it is about/],
    [record(at, { type: "fd", client_name: null }), /neither configured nor accepted/],
  ])
    assertVerdict(await fromLogs(lines([...quietDays, doubtful])), "unknown", reason);
});

test("a notice stands for an hour", async () => {
  const busy = every(MINUTE, 2 * HOUR);
  assertVerdict(await over("30m", [...busy, notice(ago(36 * MINUTE))]), "unknown", /hour after/);
  assertVerdict(await over("30m", [...busy, notice(ago(91 * MINUTE))]), "safe");
});

test("one tenant's logs cannot cover another's gap", async () => {
  const halves = (...tenants) =>
    [quietDays.slice(0, 30), quietDays.slice(30)].map((half, i) =>
      lines(half.map((one) => ({ ...one, tenant_name: undefined, ...tenants[i] }))),
    );
  const acme = { tenant_name: "acme", hostname: "acme.eu.auth0.com" };
  for (const other of [
    { tenant_name: "acme-dev" },
    { hostname: "acme-dev.eu.auth0.com" },
    { ...acme, hostname: "acme.us.auth0.com" },
  ])
    assertVerdict(await fromLogs(...halves(acme, other)), "unknown", /more than one tenant/);
  assertVerdict(await fromLogs(...halves(acme, { hostname: "login.acme.com" })), "safe");
});

const flattened = (object, separator, prefix = "") =>
  Object.entries(object).flatMap(([key, value]) =>
    typeof value === "object"
      ? flattened(value, separator, prefix + key + separator)
      : [[prefix + key, value]],
  );
const inWords = (log) => ({
  ...log,
  type: { s: "Success Login", depnote: "Deprecation Notice" }[log.type],
});
const each = (wrap) => (logs) => lines(logs.map(wrap));
const pages = (logs) =>
  [logs.slice(0, 30), logs.slice(30), []].map((page, i) => ({
    start: i * 30,
    limit: 30,
    length: page.length,
    total: logs.length,
    logs: page,
  }));
const padded = (log) => ({ ...log, user_agent: "x".repeat(10000) });
const SHAPES = {
  "pages with totals": (logs) => lines(pages(logs)),
  "pages in a list": (logs) => JSON.stringify(pages(logs), null, 1),
  "lists in a list": (logs) => JSON.stringify(pages(logs).map((page) => page.logs)),
  "a page with a record a line": (logs) => `{"logs":[\n${lines(logs).replaceAll("\n", ",\n")}\n]}`,
  "a search result too large to hold": (logs) =>
    JSON.stringify({
      took: 3,
      _shards: { total: 1, note: "] }" },
      hits: { hits: logs.map((log) => ({ _type: "_doc", _source: padded(log) })) },
    }),
  "Event Grid": each((data) => ({ type: "com.auth0.Log", time: "2020-01-01T00:00:00Z", data })),
  Datadog: each((data) => ({
    type: "log",
    date: 1577836800000,
    attributes: { attributes: { data } },
  })),
  Splunk: each((data) => ({ preview: false, result: { _raw: JSON.stringify({ data }) } })),
  "the Splunk extension": each((message) => ({ message, severity: "info" })),
  EventBridge: each((data) => ({
    "detail-type": "Auth0 log",
    detail: { log_id: data.log_id, data },
  })),
  "Blob Storage": each((log) => ({ ...inWords(log), type_code: log.type })),
  Elastic: each((log) => ({ event: { type: ["info"] }, auth0: { logs: { data: inWords(log) } } })),
  "Elastic's fields": each((log) => ({
    fields: Object.fromEntries(
      flattened(inWords(log), ".", "auth0.logs.data.").map(([k, v]) => [k, [v]]),
    ),
  })),
  Panther: each((log) => ({
    data: { ...log, date: log.date.replace("T", " ").replace("Z", "000000") },
  })),
  Sentinel: each((log) => Object.fromEntries(flattened(log, "_"))),
  "Sentinel's tables": each((log) => ({
    ...Object.fromEntries(
      flattened(log, "_").map(([k, v]) => [k + (k === "date" ? "_t" : "_s"), v]),
    ),
    Type: "Auth0_CL",
  })),
};

test("tenant logs read the same wherever they were kept", async (t) => {
  const logs = [...quietDays, notice(hoursAgo(3), { description: "" })];
  const { reasons, clients } = await fromLogs(lines(logs));
  const broken = logs.map((log, i) => (i === 40 ? { ...log, date: "yesterday" } : log));
  for (const [name, shape] of Object.entries(SHAPES)) {
    await t.test(name, async () => {
      const read = await fromLogs(shape(logs));
      assert.deepEqual([read.reasons, read.clients], [reasons, clients]);
      assertVerdict(await fromLogs(shape(broken.slice(0, -1))), "unknown", /logs\.json:\d+: /);
    });
  }
});
