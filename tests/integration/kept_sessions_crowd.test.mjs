// 2,000 people with old refresh tokens live through the day on which /delegation goes off.
import assert from "node:assert/strict";
import http from "node:http";
import test from "node:test";
import { fileURLToPath } from "node:url";
import { claimsOf } from "../sandbox/directory.mjs";
import { authority } from "../support/certificates.mjs";
import { seededRandom } from "../support/history.mjs";
import { inParallel, send } from "../support/http.mjs";
import { JWT_BEARER, setUpKeeping } from "../support/kept_sessions.mjs";
import { POSTGRES_PASSWORD, startPostgres } from "../support/postgres.mjs";
import { binary, eventually, run, sleep, start } from "../support/process.mjs";
import { TLS } from "../support/proxy.mjs";

const PEOPLE = 2000;
const COUNT = "SELECT count(sealed) FROM oidc_bridge_sessions";
const agent = new http.Agent({ keepAlive: true });
test.after(() => agent.destroy());

/** What a queue has lost is made up for by the next renewal, so `renewAgain` runs if they stall. */
async function untilAllAreKept(sql, renewAgain) {
  for (let [kept, rounds] = [0, 0]; kept !== PEOPLE;) {
    const before = kept;
    await sleep(1500);
    kept = Number(await sql(COUNT));
    if (kept !== before) continue;
    assert.ok(rounds++ < 5, `only ${kept} are kept`);
    await renewAgain();
  }
}

async function renewWithSdk(sdk, proxy, person) {
  const options = {
    domain: `localhost:${proxy.port}`,
    clientId: "mobile-app",
    clientID: "mobile-app",
  };
  const fields = {
    grant_type: JWT_BEARER,
    refresh_token: person.token,
    target: "mobile-app",
    api_type: "app",
    scope: "openid email",
  };
  const method = sdk === "auth0-js-8" ? "client.delegation" : "tokens.getDelegationToken";
  const script = fileURLToPath(new URL("../sdk/call_sdk.mjs", import.meta.url));
  const { stdout, stderr } = await run(
    process.execPath,
    [script, JSON.stringify([sdk, options, method, fields])],
    { env: { NODE_EXTRA_CA_CERTS: authority.certFile } },
  );
  assert.match(stdout, /id_?token/i, stderr);
  const { id_token, idToken } = JSON.parse(stdout);
  assert.equal(claimsOf(id_token ?? idToken).email, person.user.username);
}

test("three replicas on PostgreSQL keep everyone, and nobody's token can be read", async (t) => {
  const postgres = await startPostgres(t);
  const { tenant, keeper, addPerson, startReplica, twins } = await setUpKeeping(t, {
    postgres,
    tls: false,
  });
  const replicas = await Promise.all([
    startReplica(),
    startReplica({ legacy: { mode: "observe" }, log: { level: "debug", requests: "all" } }),
    startReplica({ server: { tls: TLS } }),
  ]);
  for (const replica of replicas) await replica.expectMetric("session_store_up", {}, 1);
  const people = Array.from({ length: PEOPLE }, () => addPerson());
  const sdks = ["auth0-2.9", "auth0-2.20", "auth0-js-8"];
  const renew = (n, turn) => {
    if (n < sdks.length) return renewWithSdk(sdks[n], replicas[2], people[n]);
    const replica = replicas[n % 10 === 0 ? 2 : (n + turn) % 2];
    return people[n].assertRenews(replica, replica === replicas[2] ? {} : { agent });
  };

  // Some renew at two replicas at once.
  await inParallel(PEOPLE, 8, (n) => Promise.all([renew(n, 0), n % 20 === 7 && renew(n, 1)]));
  await untilAllAreKept(postgres.sql, () => inParallel(PEOPLE, 8, (n) => renew(n, 0)));
  await eventually(() => assert.equal(twins().length, PEOPLE));

  tenant.legacyEndpoints = false;
  await inParallel(PEOPLE, 8, (n) => renew(n, 1));
  await eventually(async () => {
    let byTwin = 0;
    for (const replica of replicas)
      byTwin += await replica.metric("old_session_renewals_total", { state: "twin" });
    assert.equal(byTwin, PEOPLE);
  });

  const dump = await postgres.dump();
  assert.ok(dump.split("\n").length > PEOPLE);
  const stored = dump.replace(/\\x([0-9a-f]+)/g, (_, hex) =>
    Buffer.from(hex, "hex").toString("latin1"),
  );
  const said = [stored, ...replicas.map(({ stdout }) => stdout)];
  for (const replica of replicas) said.push(await replica.metricsText());
  const words = new Set(said.join(" ").match(/[\w-]{19,}/g));
  const secrets = [...people.map(({ token }) => token), ...twins(), keeper.secret];
  assert.deepEqual(
    secrets.filter((secret) => words.has(secret) || stored.includes(secret)),
    [],
  );
  for (const text of said)
    assert.doesNotMatch(text, new RegExp(`email\\||@example|${POSTGRES_PASSWORD}`));
});

test("one replica on SQLite keeps everyone, though it is killed at random moments", async (t) => {
  const { tenant, file, store, addPerson } = await setUpKeeping(t, { tls: false });
  const people = Array.from({ length: PEOPLE }, () => addPerson());
  const sql = async (statement) =>
    (await run("sqlite3", ["-cmd", ".timeout 5000", store, statement])).stdout.trim();
  const random = seededRandom(28);

  let running;
  let kills = 0;
  async function restart() {
    await running?.stop("SIGKILL");
    running = start(binary, ["--config", file]);
    const { listen } = await eventually(() =>
      JSON.parse(/.*"listening".*/.exec(running.stdout)[0]),
    );
    return { send: (target, options) => send(`http://${listen}`, target, options) };
  }
  let proxy = restart();
  t.after(() => running.stop("SIGKILL"));

  /** As an app does, it tries again if the connection breaks. Any answer must be the right one. */
  async function renewAll(chanceOfKill) {
    await inParallel(PEOPLE, 8, async (n) => {
      if (random() < chanceOfKill) proxy = proxy.then(() => (kills++, restart()));
      for (;;) {
        try {
          return await people[n].assertRenews(await proxy, { agent });
        } catch (error) {
          if (!["ECONNRESET", "ECONNREFUSED", "EPIPE"].includes(error.code)) throw error;
        }
      }
    });
  }

  await renewAll(0.003);
  await untilAllAreKept(sql, () => renewAll(0));

  tenant.legacyEndpoints = false;
  proxy = proxy.then(restart);
  await renewAll(0.003);
  assert.ok(kills >= 6, `${kills} kills`);
  assert.equal(await sql("PRAGMA integrity_check"), "ok");
});
