import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import test from "node:test";
import { gzipSync } from "node:zlib";
import { startUpstream } from "../support/http.mjs";
import {
  binary,
  directoryWith,
  eventually,
  freePort,
  releaseBinary,
  run,
} from "../support/process.mjs";
import { cli, LOGIN, startProxy, startStack, telemetry } from "../support/proxy.mjs";
import { report } from "../support/report.mjs";

const hoursAgo = (hours) => new Date(Date.now() - hours * 3600e3).toISOString();
const ordinary = (hours) => ({
  date: hoursAgo(hours),
  type: "s",
  client_id: "new-app",
  user_name: "hush@example.com",
  description: 'a "}" é 😀',
});
const quietDays = Array.from({ length: 15 * 4 }, (_, i) => ordinary(i * 6));
const notice = (hours, more) => ({
  date: hoursAgo(hours),
  type: "depnote",
  description: "oauth/ro passwordless: This feature is being deprecated.",
  client_id: "old-app",
  client_name: "Old app",
  auth0_client: { name: "Auth0.Android", version: "1.15.0" },
  ...more,
});
const lines = (records) => records.map((record) => JSON.stringify(record)).join("\n");
const saved = (content) => path.join(directoryWith({ "logs.json": content }), "logs.json");
const fromLogs = (...contents) =>
  report(...contents.flatMap((content) => ["--tenant-logs", saved(content)]));

test("a fresh proxy is unknown, a real caller is not_safe, and a stranger can be ignored", async (t) => {
  const { proxy, loginWithCode } = await startStack(t);
  const fresh = await report("--admin", proxy.admin);
  assert.deepEqual([fresh.verdict, /has run for only/.test(fresh.reasons)], ["unknown", true]);
  await eventually(async () =>
    assert.equal((await report("--admin", proxy.admin, "--quiet-for", "3s")).verdict, "safe"),
  );

  const recent = ["--admin", `${proxy.admin}/status`, "--quiet-for", "3s"];
  await proxy.login({ client_id: "scanner" });
  assert.equal((await report(...recent)).verdict, "unknown");
  assert.equal((await report(...recent, "--ignore", "scanner")).verdict, "safe");
  await loginWithCode({}, { headers: { "auth0-client": telemetry("Auth0.swift", "1.19.0") } });
  assert.equal(
    (await report("--admin", proxy.admin, "--ignore", "scanner", "--ignore", LOGIN.client_id))
      .verdict,
    "not_safe",
  );
  assert.match(
    (await cli(["report", "--admin", proxy.admin])).stdout,
    /^Verdict: not_safe[^]*mobile-app +- +not_safe +1 .*Auth0.swift 1.19.0 -> 1.20.0 or later[^]*only in tenant logs/,
  );
});

test("replicas add up, what else stands in the way is named, and a dead source is never safe", async (t) => {
  const upstream = await startUpstream(t);
  const config = { clients: { "mobile-app": { secret_file: "s", add_secret_for: ["127.0.0.1"] } } };
  const replicas = [
    await startProxy(t, upstream, config, { files: { s: "s" } }),
    await startProxy(t, upstream),
  ];
  await replicas[0].send("/passwordless/start", { json: LOGIN });
  for (const replica of replicas) await replica.send("/unlink", { json: LOGIN });
  const both = await report(...replicas.flatMap(({ admin }) => ["--admin", admin]));
  assert.deepEqual([both.replicas.length, both.clients[0].calls], [2, 2]);
  assert.match(both.obstacles.join(), /the tenant's switch must stay on.*the proxy must stay/);

  const logs = ["--tenant-logs", saved(lines(quietDays))];
  for (const source of [
    ["--admin", `127.0.0.1:${await freePort()}`],
    ["--admin", upstream.url],
    ["--prometheus", upstream.url],
  ]) {
    const result = await report(...logs, ...source);
    assert.deepEqual([result.verdict, /could not be read/.test(result.reasons)], ["unknown", true]);
  }
});

test("tenant logs are safe only if they cover the whole period up to now", async () => {
  const other = notice(5, { description: "Management API v1: This feature is being deprecated." });
  assert.equal((await fromLogs(lines([...quietDays, notice(14.5 * 24), other]))).verdict, "safe");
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
  const records = [...quietDays, notice(3)];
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
  const file = saved(lines([notice(1, { client_name: "\u001b[2Jname" })]));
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
  fs.appendFileSync(file, `${JSON.stringify(notice(1))}]`);
  const { stdout } = await run("prlimit", [
    "--data=50000000",
    releaseBinary,
    "report",
    "--tenant-logs",
    file,
  ]);
  assert.match(
    stdout,
    /^Verdict: not_safe\n {2}- Old app \(old-app\) made a legacy call at \S+\n\n/,
  );
});
