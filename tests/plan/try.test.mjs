import assert from "node:assert/strict";
import test from "node:test";
import { startTenant } from "../sandbox/tenant.mjs";
import { localhost } from "../support/certificates.mjs";
import { configFile } from "../support/proxy.mjs";
import { converse } from "../support/terminal.mjs";

const USER = "hush-user@example.com";
const PASSWORD = " hush pass ";
const SIGNED_AGAIN = { secret_file: "secret", legacy_id_token: {} };
const ACTION = `exports.onExecutePostLogin = async ({ user }, api) => {
  for (const name of ["app_metadata", "created_at"]) api.idToken.setCustomClaim(name, user[name]);
};`;

async function tenantFor(t) {
  const tenant = await startTenant({ tls: localhost });
  t.after(tenant.close);
  tenant.legacyEndpoints = true;
  const member = { app_metadata: { roles: ["hush-role"] } };
  tenant.addUser("email", USER, member);
  tenant.addUser("staff", USER, { ...member, password: PASSWORD, mfaCode: "424242" });
  tenant.oldMfaConnections.add("staff");
  const newestCode = () => `${tenant.outbox.at(-1).code}\n`;

  async function tryIt({
    id = "mobile-app",
    client = SIGNED_AGAIN,
    connection = "email",
    args = [],
    answer = newestCode,
    ...options
  } = {}) {
    const { secret } = tenant.clients.get(id);
    const file = configFile(
      tenant,
      { legacy: { mode: "observe" }, clients: { [id]: client } },
      { secret },
    );
    const result = await converse(
      ["try", "--config", file, "--client", id, "--connection", connection, ...args, USER],
      answer,
      options,
    );
    const hidden = [
      "hush",
      "eyJ",
      "424242",
      secret,
      ...tenant.outbox.map(({ code }) => code),
      ...tenant.accessTokens.keys(),
      ...tenant.refreshTokens.keys(),
    ];
    for (const word of hidden)
      assert.ok(
        !(result.stdout + result.stderr).includes(word),
        `${word} in ${result.stdout}${result.stderr}`,
      );
    return result;
  }
  return { tenant, tryIt };
}

test("on a terminal it shows what is lost, and no code; with the Action nothing is lost", async (t) => {
  const { tenant, tryIt } = await tenantFor(t);
  const options = { terminal: true, args: ["--scope", "openid roles offline_access"] };
  const lossy = await tryIt(options);
  assert.deepEqual(
    [lossy.status, lossy.prompts],
    [1, ["Code for the old login", "Code for the rewritten login"]],
    lossy.stdout,
  );
  assert.match(
    lossy.stdout,
    /^This logs your user in[^]*^ID token +old +rewritten[^]*^ {2}roles +yes +no +LOST/m,
  );
  assert.match(lossy.stdout, /Result: the app would lose app_metadata, created_at, roles\./);
  assert.match(lossy.stdout, / echo /);

  tenant.useAction(ACTION);
  const whole = await tryIt(options);
  assert.equal(whole.status, 0, whole.stdout);
  assert.match(
    whole.stdout,
    /confirmed +An Action may set metadata[^]*confirmed +A refresh token from \/oauth\/ro does not work[^]*Result: nothing is lost/,
  );
});

test("from a pipe it takes a password once, as it is, and an MFA code for each login", async (t) => {
  const { tenant, tryIt } = await tenantFor(t);
  tenant.useAction(ACTION);
  const { status, prompts, stdout } = await tryIt({
    id: "billing-portal",
    client: { ...SIGNED_AGAIN, add_secret_for: ["10.0.0.0/8"], add_secret_on_refresh: true },
    connection: "staff",
    args: ["--format", "json"],
    answer: (prompt) => (prompt === "Password" ? `\uFEFF${PASSWORD}\r\n` : "424242\n"),
  });
  assert.deepEqual(
    [status, prompts],
    [0, ["Password", "MFA code for the old login", "MFA code for the rewritten login"]],
    stdout,
  );
  const { rows, lost } = JSON.parse(stdout);
  assert.deepEqual([lost, rows.find(({ name }) => name === "identities").rewritten], [[], "yes"]);
  assert.deepEqual(tenant.outbox, []);
});

test("a change of signature is a loss, and so is a refresh that contradicts the manual", async (t) => {
  const { tenant, tryIt } = await tenantFor(t);
  tenant.useAction(ACTION);
  tenant.refreshGivesIdToken = false;
  const { status, stdout } = await tryIt({ client: {}, args: ["--format", "json"] });
  const { lost, assumptions } = JSON.parse(stdout);
  assert.deepEqual([status, lost], [1, ["(signature)", "id_token"]]);
  assert.deepEqual(
    assumptions.filter(({ result }) => result === "contradicted").map(({ text }) => text),
    ["A refresh returns an ID token."],
  );
});

test("a rotated refresh token is a loss, since the app would drop it", async (t) => {
  const { tenant, tryIt } = await tenantFor(t);
  tenant.useAction(ACTION);
  tenant.rotatesRefreshTokens = true;
  assert.deepEqual(JSON.parse((await tryIt({ args: ["--format", "json"] })).stdout).lost, [
    "second_refresh",
  ]);
});

test("with the old endpoint off it shows the rewritten side alone, for one code", async (t) => {
  const { tenant, tryIt } = await tenantFor(t);
  tenant.legacyEndpoints = false;
  const { status, stdout } = await tryIt();
  assert.deepEqual([status, tenant.outbox.length], [0, 1]);
  assert.match(stdout, /^ID token +rewritten$[^]*confirmed +A switched-off endpoint answers 404/m);
});

test("each way to fail says why, and sends no code twice", async (t) => {
  const { tenant, tryIt } = await tenantFor(t);
  const expect = async (options, status, message) => {
    const result = await tryIt(options);
    assert.match((result.stdout + result.stderr).replace(/\s+/g, " "), message);
    assert.equal(result.status, status);
    return result;
  };
  await expect(
    { answer: () => "wrong\n" },
    1,
    /The old login failed: the code or password is wrong.* was not tried/,
  );
  await expect({ id: "unprepared-app" }, 1, /The rewritten login failed: the grant is not enabled/);
  await expect(
    { id: "billing-portal" },
    1,
    /No code was sent .* client secret is missing or wrong/,
  );
  await expect({ id: "billing-portal", args: ["--own-secret"] }, 1, /the app would lose/);
  await expect({ answer: () => undefined }, 2, /the input ended before the answer/);
  const interrupted = await expect(
    { terminal: true, answer: () => "12\u0003" },
    130,
    /interrupted, so nothing more was sent/,
  );
  assert.match(interrupted.stdout, / echo /);
  const presented = tenant.calls.map(({ params }) => params.otp ?? params.password).filter(Boolean);
  assert.equal(new Set(presented).size, presented.length);

  tenant.startsLeft = 0;
  await expect({}, 1, /rate limit is used up \(429\)/);
  tenant.close();
  await expect({}, 1, /the tenant is unreachable/);
});
