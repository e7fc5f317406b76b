// A PostgreSQL server of the test's own, on a temporary folder and a socket in it.
import assert from "node:assert/strict";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { eventually, root, run, start } from "./process.mjs";

export const POSTGRES_PASSWORD = "the-stores-password";

/** `t.after` removes it. Its user `bridge` needs the password. */
export async function startPostgres(t) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), "oidc-bridge-pg-"));
  const env = { PGPASSWORD: POSTGRES_PASSWORD };
  const url = `postgresql://bridge@/postgres?host=${folder}`;
  let server;
  let stalled = [];

  const postgres = {
    url,
    env,
    async sql(statement) {
      const psql = await run("psql", ["-XAtq", "-v", "ON_ERROR_STOP=1", url, "-c", statement], {
        env,
      });
      assert.equal(psql.status, 0, psql.stderr);
      return psql.stdout.trim();
    },
    dump: async () => (await run("pg_dump", [url], { env })).stdout,
    async start() {
      server = start(`${root}/tests/support/postgres`, [folder], { env });
      await eventually(() => assert.match(server.stderr, /ready to accept connections/), 60000);
    },
    stop: () => server.stop("SIGINT"),
    /** Its connections stay open, and nothing answers on them. */
    async stall() {
      const sessions = await postgres.sql(
        "SELECT pid FROM pg_stat_activity WHERE application_name = 'oidc-bridge'",
      );
      stalled = [server.child.pid, ...sessions.split("\n").filter(Boolean).map(Number)];
      for (const pid of stalled) process.kill(pid, "SIGSTOP");
    },
    resume() {
      for (const pid of stalled.splice(0)) process.kill(pid, "SIGCONT");
    },
  };
  t.after(async () => {
    postgres.resume();
    await postgres.stop();
    fs.rmSync(folder, { recursive: true, force: true });
  });
  await postgres.start();
  return postgres;
}
