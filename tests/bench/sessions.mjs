// What kept sessions cost, with a million rows in each store.
import assert from "node:assert/strict";
import http from "node:http";
import https from "node:https";
import path from "node:path";
import { seededRandom } from "../support/history.mjs";
import { inParallel, send } from "../support/http.mjs";
import { KEEPING, setUpKeeping } from "../support/kept_sessions.mjs";
import { startPostgres } from "../support/postgres.mjs";
import { eventually, residentBytes, run, sleep } from "../support/process.mjs";
import { bridge } from "./contenders.mjs";
import { cpuSeconds, median } from "./load.mjs";
import { megabytes, say } from "./print.mjs";

const ROWS = 1e6;
const PEOPLE = 300;
const TURNS = 1500;
const agent = new http.Agent({ keepAlive: true });
const tlsAgent = new https.Agent({ keepAlive: true });

const FILL = {
  SQLite: `PRAGMA cache_size = -400000; INSERT INTO oidc_bridge_sessions
    SELECT randomblob(32), randomblob(16), randomblob(280), unixepoch() + 30000000 + value
    FROM generate_series(1, ${ROWS}); PRAGMA wal_checkpoint(TRUNCATE)`,
  PostgreSQL: `INSERT INTO oidc_bridge_sessions
    SELECT sha256(n::text::bytea), decode(md5(n::text), 'hex'), repeat(md5(n::text), 9)::bytea,
      extract(epoch FROM now())::bigint + 30000000 + n
    FROM generate_series(1, ${ROWS}) n; ANALYZE`,
};

/** The median time of each, in milliseconds. They take turns in a random order. */
async function medians(calls) {
  const random = seededRandom(1);
  const times = Object.fromEntries(Object.keys(calls).map((name) => [name, []]));
  for (let turn = 0; turn < TURNS; turn++) {
    const order = Object.keys(calls).map((name) => [random(), name]);
    for (const [, name] of order.sort(([a], [b]) => a - b)) {
      const began = performance.now();
      await calls[name](turn % PEOPLE);
      times[name].push(performance.now() - began);
      // What the proxy does after an answer must not be charged to the next in turn.
      await sleep(1);
    }
  }
  return Object.fromEntries(Object.entries(times).map(([name, all]) => [name, median(all)]));
}

async function measure(kind) {
  const endings = [];
  const t = { after: (ending) => endings.push(ending) };
  const postgres = kind === "PostgreSQL" ? await startPostgres(t) : undefined;
  Object.assign(process.env, postgres?.env);
  const { tenant, keeper, config, file, store, addPerson, twins } = await setUpKeeping(t, {
    postgres,
  });
  const sql = async (text) =>
    postgres ? postgres.sql(text) : (await run("sqlite3", [store, text])).stdout.trim();
  const beside = (name) => path.join(path.dirname(file), name);
  const plain = { ...KEEPING, secret_file: beside("app.secret"), keep_sessions: undefined };
  const keep_sessions = { client_id: "keeper", secret_file: beside("keeper.secret") };
  const start = async (client, more) => {
    const started = await bridge(tenant, { clients: { "mobile-app": client }, ...more });
    t.after(started.stop);
    return { ...started, send: (target, options) => send(started.url, target, options) };
  };
  const ours = await start({ ...plain, keep_sessions }, { sessions: config.sessions });
  const without = await start(plain);

  const people = Array.from({ length: PEOPLE }, () => addPerson());
  const renewAt = (proxy) => async (n) =>
    assert.equal((await people[n].renew(proxy, {}, { agent })).status, 200);
  await inParallel(PEOPLE, 4, renewAt(ours));
  await eventually(async () =>
    assert.equal(await sql("SELECT count(sealed) FROM oidc_bridge_sessions"), `${PEOPLE}`),
  );
  tenant.switches.delegation = false;
  await inParallel(TURNS, 1, (n) => renewAt(ours)(n % PEOPLE));
  const before = residentBytes(ours.pid);
  await sql(FILL[kind]);

  // The same three calls that the proxy makes: the app's grant, /delegation, and the twin's grant.
  const direct = { send: (target, options) => send(tenant.url, target, options) };
  const kept = twins();
  const grant = (fields) =>
    direct.send("/oauth/token", {
      form: { grant_type: "refresh_token", ...fields },
      agent: tlsAgent,
    });
  async function withoutProxy(n) {
    await grant({ client_id: "mobile-app", refresh_token: people[n].token });
    await people[n].renew(direct, {}, { agent: tlsAgent });
    const client = { client_id: keeper.id, client_secret: keeper.secret };
    assert.equal((await grant({ ...client, refresh_token: kept[n] })).status, 200);
  }
  const cpuBefore = cpuSeconds(ours.pid);
  const off = await medians({ byTwin: renewAt(ours), direct: withoutProxy });
  const cpu = ((cpuSeconds(ours.pid) - cpuBefore) * 1000) / TURNS;
  say(
    `${kind}: a renewal by twin, and its three tenant calls alone`,
    `${off.byTwin.toFixed(2)} ms, ${off.direct.toFixed(2)} ms`,
  );
  say(`${kind}: the proxy's CPU for a renewal by twin`, `${cpu.toFixed(2)} ms`);

  tenant.switches.delegation = true;
  const on = await medians({ ours: renewAt(ours), without: renewAt(without) });
  say(
    `${kind}: a forwarded renewal, with and without keep_sessions`,
    `${on.ours.toFixed(2)} ms, ${on.without.toFixed(2)} ms`,
  );
  say(
    `${kind}: resident memory with ${PEOPLE} rows, and with a million`,
    `${megabytes(before)}, ${megabytes(residentBytes(ours.pid))}`,
  );
  for (const ending of endings.reverse()) await ending();
}

export async function sessions() {
  for (const kind of Object.keys(FILL)) await measure(kind);
}
