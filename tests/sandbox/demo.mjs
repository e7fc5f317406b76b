// Runs the proxy before the sandbox tenant, on loopback, until Ctrl-C.
//   node demo.mjs PROGRAM DIRECTORY      DEMO_SECONDS is how long sample traffic lasts
import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import net from "node:net";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { sampleTraffic } from "./sample_traffic.mjs";
import { startTenant } from "./tenant.mjs";

const [program, directory] = process.argv.slice(2);
const seconds = Number(process.env.DEMO_SECONDS ?? 120);
const [configFile, logFile] = ["config.yaml", "proxy.log"].map((name) =>
  path.join(directory, name),
);

/** The usual port, or 0 for any if that is taken. */
async function portOrAny(port) {
  const server = net.createServer().listen(port, "127.0.0.1");
  if (!(await once(server, "listening").catch(() => false))) return 0;
  await once(server.close(), "close");
  return port;
}

const inDays = (days) => new Date(Date.now() + days * 864e5).toISOString().slice(0, 10);

async function writeConfig(tenant) {
  fs.mkdirSync(directory, { recursive: true });
  fs.writeFileSync(
    path.join(directory, "billing.secret"),
    tenant.clients.get("billing-portal").secret,
  );
  fs.writeFileSync(
    configFile,
    `# Saved changes take effect within 2 s. deploy/run writes this file anew.
server:
  listen: 127.0.0.1:${await portOrAny(8080)}
admin:
  listen: 127.0.0.1:${await portOrAny(9464)}
upstream:
  url: ${tenant.url}
legacy:
  mode: rewrite # observe, rewrite or reject
  sunset: ${inDays(60)}
  brownouts:
    - {from: ${inDays(21)}T09:00:00Z, until: ${inDays(21)}T10:00:00Z}
clients:
  mobile-app:
    name: Mobile app
  billing-portal:
    name: Billing portal
    secret_file: billing.secret
    add_secret_for: [127.0.0.1]
  browser-app:
    name: Web app
  kiosk-app:
    name: Shop kiosk
    mode: reject
`,
  );
}

async function startProxy() {
  const proxy = spawn(program, ["--config", configFile], {
    stdio: ["ignore", fs.openSync(logFile, "w"), "inherit"],
  });
  proxy.on("exit", (status) => process.exit(status ?? 1));
  process.on("exit", () => proxy.kill());
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => proxy.kill());
  for (; ; await sleep(20)) {
    const line = /^.*"listening".*\}$/m.exec(fs.readFileSync(logFile, "utf8"));
    if (line) return JSON.parse(line[0]);
  }
}

const tenant = await startTenant({ port: await portOrAny(8081) });
await writeConfig(tenant);
const { listen, admin_listen } = await startProxy();
const makeCalls = sampleTraffic(tenant, `http://${listen}`);
const HEAD_START = 8;
for (let step = 0; step < HEAD_START; step++) await makeCalls(step);

console.log(`
oidc-bridge is running before a sandbox tenant whose /oauth/ro is switched off.
Sample apps log in for ${seconds} s.

  Proxy        http://${listen}
  Status page  http://${admin_listen}/
  Metrics      http://${admin_listen}/metrics
  Sandbox      ${tenant.url}
  Config       ${configFile}
  Log          ${logFile}

Log in as an old app does:

  curl -s http://${listen}/passwordless/start -d 'client_id=mobile-app&connection=email&email=you@example.com&send=code'
  code=$(curl -s '${tenant.url}/__outbox?to=you@example.com')
  curl -si http://${listen}/oauth/ro -d "client_id=mobile-app&connection=email&username=you@example.com&password=$code"

Then change "mode: rewrite" to "mode: reject" in the config, and try again. Ctrl-C stops it all.`);

for (let step = HEAD_START; step < HEAD_START + seconds; step++) {
  await sleep(1000);
  // A call fails only while the proxy is stopping, which ends this process too.
  await makeCalls(step).catch(() => {});
}
