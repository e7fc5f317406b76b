import assert from "node:assert/strict";
import test from "node:test";
import { fileURLToPath } from "node:url";
import { send } from "../support/http.mjs";
import { eventually, start } from "../support/process.mjs";
import { assertError, startProxy } from "../support/proxy.mjs";
import { converse } from "../support/terminal.mjs";

const client_id = "test-client";
const CALLBACK = "http://127.0.0.1/callback";

test("a tenant that others wrote accepts the rewritten calls", async (t) => {
  const authhero = start(process.execPath, [
    fileURLToPath(new URL("authhero.mjs", import.meta.url)),
  ]);
  t.after(() => authhero.stop());
  const url = await eventually(
    () => /listening on (\S+)/.exec(authhero.stdout)?.[1] ?? assert.fail(authhero.stderr),
    60000,
  );
  const clients = {
    [client_id]: {
      secret_env: "TEST_SECRET",
      add_secret_for: ["127.0.0.1"],
      link_login: { redirect_uris: [CALLBACK] },
    },
  };
  const proxy = await startProxy(t, { url }, { clients }, { env: { TEST_SECRET: "test-secret" } });
  const lastSent = async () => (await send(url, "/__outbox")).json.at(-1);

  for (const [connection, field, username] of [
    ["email", "email", "user@example.com"],
    ["sms", "phone_number", "+12025550100"],
  ]) {
    await t.test(`a code by ${connection} logs in, once`, async () => {
      const started = await proxy.send("/passwordless/start", {
        json: { client_id, connection, [field]: username, send: "code", authParams: {} },
      });
      assert.equal(started.status, 200, started.text);
      const login = { client_id, connection, username, password: (await lastSent()).code };
      const reply = await proxy.login(login);
      assert.ok(reply.json.access_token, reply.text + authhero.stderr);
      assertError(await proxy.login(login), 400, "invalid_request");
    });
  }

  for (const terminal of [true, false]) {
    await t.test(`try logs in ${terminal ? "on a terminal" : "from a pipe"}`, async () => {
      const { status, stdout, stderr } = await converse(
        [
          "try",
          "--config",
          proxy.file,
          "--client",
          client_id,
          "--connection",
          "email",
          "try@example.com",
        ],
        async () => `${(await lastSent()).code}\n`,
        { terminal, env: { TEST_SECRET: "test-secret" } },
      );
      assert.equal(status, 0, stdout + stderr);
      assert.match(stdout, /Result: the rewritten login works/);
      assert.ok(!(stdout + stderr).includes((await lastSent()).code));
    });
  }

  await t.test(
    "a magic link ends at the redirect URI with a code and the appended parameter",
    async () => {
      const json = {
        client_id,
        username: "link@example.com",
        redirect_uri: `${CALLBACK}?table=1`,
        response_type: "code",
        scope: "passwordless",
        state: "xyz",
      };
      const asked = await proxy.send("/oauth/authorize", { json });
      assert.deepEqual([asked.status, asked.text], [200, '""']);
      const link = new URL((await lastSent()).link);
      const end = new URL((await proxy.send(link.pathname + link.search)).headers.location);
      assert.deepEqual(
        [end.origin + end.pathname, end.searchParams.get("table"), end.searchParams.get("state")],
        [CALLBACK, "1", "xyz"],
      );
      assert.ok(end.searchParams.get("code"));
    },
  );
});
