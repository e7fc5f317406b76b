import assert from "node:assert/strict";
import path from "node:path";
import test from "node:test";
import { startTenant } from "../sandbox/tenant.mjs";
import { localhost, newAuthority } from "../support/certificates.mjs";
import { directoryWith, plainBinary, run } from "../support/process.mjs";
import { cli, configFile, LOGIN } from "../support/proxy.mjs";

const NOWHERE = { url: "https://tenant.invalid" };
const saved = (text) => path.join(directoryWith({ "c.yaml": text }), "c.yaml");

test("check lists every fault with its line and the likely spelling, and serve refuses alike", async () => {
  const file = saved(
    "upstream:\n  url: https://a.example.com\n  timout: 5s\nlegacy:\n  mode: rejct\n  mode: reject\nsever: {}\n",
  );
  for (const command of ["check", "serve"]) {
    const { status, stderr } = await cli([command, "--config", file]);
    assert.equal(status, 2);
    assert.deepEqual(stderr.split("\n").slice(0, 4), [
      `${file}:3: unknown key 'timout' in upstream; did you mean 'timeout'?`,
      `${file}:5: legacy.mode cannot be 'rejct'; did you mean 'reject'?`,
      `${file}:6: repeated key 'mode': it is also on line 5`,
      `${file}:7: unknown key 'sever'; did you mean 'server'?`,
    ]);
  }
});

test("check warns of the shared address, and lists what reject mode still serves", async () => {
  const config = {
    legacy: { mode: "reject", endpoints: { delegation: "observe" } },
    clients: { vip: { exempt_until: "2999-01-01" } },
  };
  const { status, stdout, stderr } = await cli(["check", "--config", configFile(NOWHERE, config)]);
  assert.equal(status, 0);
  assert.match(stderr, /warning: .*share 50 code requests an hour/);
  assert.match(
    stdout,
    /endpoint delegation is still served in observe mode, by legacy.endpoints\nclient vip .* by clients.exempt_until 2999/,
  );
});

test("bad usage exits 2 with its cause", async () => {
  const cases = [
    [[], /--config FILE or --upstream URL/],
    [["--confg", "x"], /--confg/],
    [["--config", "/no/such.yaml"], /\/no\/such.yaml: cannot be read: No such file/],
    [["--upstream", "example.auth0.com"], /^--upstream: upstream.url must start with https/],
    [["--upstream", NOWHERE.url, "--mode", "observ"], /^--mode: .*did you mean 'observe'/],
    [["explain", "--upstream", NOWHERE.url, "--at", "tomorrow", "/oauth/ro", ""], /--at must be/],
    [["report"], /needs a source/],
    [["report", "--admin", "127.0.0.1:1", "--quiet-for", "14"], /--quiet-for must be/],
    [["report", "--tenant-logs", "/no/such.json"], /No such file/],
  ];
  for (const [args, cause] of cases) {
    const { status, stderr } = await cli(args);
    assert.equal(status, 2, args.join(" "));
    assert.match(stderr, cause);
  }
  assert.match((await cli(["--version"])).stdout, /^oidc-bridge \d+\.\d+\.\d+\n$/);
  assert.match((await cli(["--help"])).stdout, /Examples:\n {2}oidc-bridge --upstream/);
});

test("a config past a limit is refused within 256 MB and 10 s of CPU", async () => {
  const doubling = Array.from(
    { length: 12 },
    (_, i) => `k${i + 1}: &k${i + 1} [${Array(9).fill(`*k${i}`)}]`,
  ).join("\n");
  const cases = [
    [saved(`k0: &k0 [a]\n${doubling}`), /too many values/],
    [saved("a: ".padEnd(100000, "[")), /16 deep/],
    [saved("- ".repeat(500000)), /16 deep/],
    [saved("- a\n".repeat(250000)), /too many values/],
    [saved(`a: [${"1,".repeat(500000)}]`), /too many values/],
    [saved(","), /not valid YAML/],
    [saved("#".repeat(2e6)), /larger than 1 MiB/],
    ["/dev/zero", /not a regular file/],
  ];
  for (const [file, cause] of cases) {
    const { status, stderr } = await run("prlimit", [
      "--as=268435456",
      "--cpu=10",
      plainBinary,
      "check",
      "--config",
      file,
    ]);
    assert.equal(status, 2, stderr);
    assert.match(stderr, cause);
  }
});

test("explain shows the decision, its rule and the request, with secrets masked", async () => {
  const config = {
    upstream: { custom_domain: { api_key_file: "key" } },
    legacy: { sunset: "2999-06-01" },
    clients: { "mobile-app": { secret_file: "secret", add_secret_for: ["10.0.0.0/8"] } },
  };
  const file = configFile(NOWHERE, config, { secret: "hush-secret", key: "hush-key" });
  const body = JSON.stringify({ ...LOGIN, password: "hush-code", grant_type: "hush-password" });
  const explain = async (...args) => {
    const { status, stdout } = await cli(["explain", "--config", file, ...args, body]);
    assert.equal(status, 0);
    assert.doesNotMatch(stdout, /hush/);
    return stdout;
  };
  assert.match(
    await explain("--from", "10.1.1.1", "-H", "Cookie: hush=1", "/oauth/ro"),
    /decision: rewrite[^]*rule: +legacy.mode\nsecret: +added[^]*POST https:\/\/tenant.invalid\/oauth\/token[^]*passwordless\/otp[^]*client_secret=\*+\n/,
  );
  assert.match(await explain("/oauth/ro"), /secret: +not added/);
  assert.match(
    await explain("--mode", "observe", "/oauth/ro"),
    /POST https:\/\/tenant.invalid\/oauth\/ro/,
  );
  assert.match(
    await explain("--at", "2999-06-01", "/oauth/ro"),
    /decision: reject[^]*rule: +legacy.sunset[^]*410[^]*endpoint_disabled/,
  );
  assert.match(await explain("/oauth/token"), /not a legacy call/);
});

test("check --online reports each client, and sends no code and touches no user", async (t) => {
  const tenant = await startTenant({ tls: localhost });
  t.after(tenant.close);
  const files = { right: tenant.clients.get("billing-portal").secret, wrong: "wrong" };
  const probe = (clients, upstream) =>
    cli(["check", "--online", "--config", configFile(tenant, { clients, upstream }, files)]);

  const good = await probe({ "mobile-app": {}, "billing-portal": { secret_file: "right" } });
  assert.equal(good.status, 0);
  assert.match(
    good.stdout,
    new RegExp(
      `TLS verified[^]*issuer: ${tenant.issuer}[^]*billing-portal: .* enabled, and the secret was not refused[^]*unknown .*cannot be learnt`,
    ),
  );
  const bad = await probe({ "unprepared-app": {}, "billing-portal": { secret_file: "wrong" } });
  assert.equal(bad.status, 1);
  assert.match(
    bad.stdout,
    /FAILED +client billing-portal: the secret was refused.*\nFAILED +client unprepared-app: .*not enabled/,
  );
  const untrusted = await probe({}, { ca_file: newAuthority().certFile });
  assert.deepEqual([untrusted.status, /FAILED .*certificate/.test(untrusted.stdout)], [1, true]);

  assert.deepEqual(tenant.outbox, []);
  assert.ok(
    tenant.calls.every(
      ({ method, params }) => method === "GET" || params.username.endsWith(".invalid"),
    ),
  );
});
