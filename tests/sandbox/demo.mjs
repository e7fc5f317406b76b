// Runs the proxy in front of the sandbox tenant, on loopback, until Ctrl-C.
//   node demo.mjs PROGRAM DIRECTORY      DEMO_SECONDS is how long sample traffic lasts
//                                        DEMO_ANY_PORT leaves the usual ports alone
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import net from "node:net";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { startFacebook } from "./facebook.mjs";
import { managementToken } from "./management_routes.mjs";
import { sampleApps } from "./sample_apps.mjs";
import { Social } from "./social.mjs";
import { startTenant } from "./tenant.mjs";

const [program, directory] = process.argv.slice(2);
const seconds = Number(process.env.DEMO_SECONDS ?? 3600);
const [configFile, logFile] = ["config.yaml", "proxy.log"].map((name) =>
  path.join(directory, name),
);

/** The usual port, or another if that is taken. */
async function freePort(port) {
  const server = net.createServer().listen(process.env.DEMO_ANY_PORT ? 0 : port, "127.0.0.1");
  if (!(await once(server, "listening").catch(() => false))) return freePort(0);
  const found = server.address().port;
  await once(server.close(), "close");
  return found;
}

const save = (name, text) => fs.writeFileSync(path.join(directory, name), text);

async function writeConfig(tenant) {
  fs.mkdirSync(directory, { recursive: true });
  for (const stale of ["orders-app.secret", "sessions.db", "sessions.db-wal", "sessions.db-shm"])
    fs.rmSync(path.join(directory, stale), { force: true });
  for (const id of ["billing-portal", "mobile-app", "mobile-keeper"])
    save(`${id}.secret`, tenant.clients.get(id).secret);
  save("facebook.secret", tenant.social.facebookApp.secret);
  save("tenant.token", managementToken(tenant));
  save(
    "config.yaml",
    `# Saved changes take effect within 2 s. Each run of the demo writes this file again.
server:
  listen: 127.0.0.1:${await freePort(8080)}
admin:
  listen: 127.0.0.1:${await freePort(9464)}
  ignore: [some-scanner]
  quiet_for: 10s # the period that the status page judges; 14d in production
upstream:
  url: ${tenant.url}
  facebook_url: ${tenant.social.facebook.url}
callers:
  trusted_proxies: [127.0.0.1] # the sample apps stand in for a load balancer too
sessions:
  store: sessions.db
  exchange_rate: 10/s
legacy:
  mode: observe
clients:
  mobile-app:
    name: Mobile app
    secret_file: mobile-app.secret
    legacy_id_token: {}
    keep_sessions: { client_id: mobile-keeper, secret_file: mobile-keeper.secret }
    social:
      google: {}
      facebook: { app_id: "${tenant.social.facebookApp.id}", app_secret_file: facebook.secret }
  billing-portal:
    name: Billing portal
    secret_file: billing-portal.secret
    add_secret_for: [127.0.0.1]
    not_needed: [HS256]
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

const tenant = await startTenant({ port: await freePort(8081) });
tenant.legacyEndpoints = true;
new Social(tenant, await startFacebook()).enable("mobile-app");
tenant.addClient("orders-app", { name: "Orders", appType: "native", secretEncoded: true });
tenant.exchange.addApplication("mobile-keeper");
tenant.exchange.perSecond = 15;
await writeConfig(tenant);
tenant.exchange.useAction(
  "urn:oidc-bridge:legacy-refresh-token",
  execFileSync(program, ["plan", "--config", configFile, "--format", "exchange-action"]).toString(),
);
const { listen, admin_listen } = await startProxy();
const { makeCalls, routes } = sampleApps(tenant, `http://${listen}`);
tenant.moreRoutes = routes;
const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;
save(
  "env",
  `cd ${quoted(directory)}
PATH=${quoted(path.dirname(program))}:$PATH
PROXY=http://${listen} ADMIN=http://${admin_listen} SANDBOX=${tenant.url}
export PROXY ADMIN SANDBOX
tour() { ${quoted(process.execPath)} ${quoted(fileURLToPath(new URL("tour.mjs", import.meta.url)))}; }
`,
);
// Enough for each old session to be seen, and kept.
const HEAD_START = 20;
for (let step = 0; step < HEAD_START; step++) await makeCalls(step);

console.log(`
oidc-bridge is running in observe mode, in front of a sandbox tenant. Sample apps log in for ${seconds} s.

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

To see a whole migration in a few minutes, run this in a second terminal:

  . ${quoted(path.join(directory, "env"))}
  tour

It takes the steps of docs/migration.md, which you can also type yourself. Ctrl-C stops it all.`);

for (let step = HEAD_START; step < HEAD_START + seconds; step++) {
  await sleep(1000);
  // A call fails only while the proxy is stopping, which ends this process too.
  await makeCalls(step).catch(() => {});
}
