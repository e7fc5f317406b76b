// The parts of the benchmark. docs/performance.md describes the method.
import assert from "node:assert/strict";
import { once } from "node:events";
import fs from "node:fs";
import os from "node:os";
import tls from "node:tls";
import { authority, localhost } from "../support/certificates.mjs";
import { seededRandom } from "../support/history.mjs";
import { connect, inParallel } from "../support/http.mjs";
import { residentBytes, sleep } from "../support/process.mjs";
import { blindRelay, bridge, haproxy, nginxWithLua, tenant } from "./contenders.mjs";
import { distance } from "./distance.mjs";
import { release } from "./last_release.mjs";
import { CLIENT_ID, load, LOGIN_BODY, median, pairedRounds, quantile, ROUNDS } from "./load.mjs";
import { people } from "./people.mjs";
import { page } from "./page.mjs";
import { megabytes, say, spread } from "./print.mjs";
import { report } from "./report.mjs";
import { rollout, simulation } from "./rollout.mjs";
import { traits } from "./traits.mjs";
import { sessions } from "./sessions.mjs";
import { shapes } from "./shapes.mjs";
import { social } from "./social.mjs";

const LOGIN = `POST /oauth/ro HTTP/1.1\r\nHost: a\r\nContent-Length: ${LOGIN_BODY.length}\r\n\r\n${LOGIN_BODY}`;

const PEERS = { "oidc-bridge": bridge, "nginx with Lua": nginxWithLua, HAProxy: haproxy };

async function cpu() {
  const upstream = await tenant();
  const ids = [CLIENT_ID, ...Array.from({ length: 999 }, (_, i) => `${i}`.padEnd(32, "x"))];
  const secure = await bridge(upstream, {
    server: { tls: { certificate_file: localhost.certFile, key_file: localhost.keyFile } },
  });
  const entries = {
    "oidc-bridge": [await bridge(upstream)],
    "nginx with Lua": [await nginxWithLua(upstream)],
    HAProxy: [await haproxy(upstream)],
    "blind relay": [await blindRelay(upstream)],
    "oidc-bridge, request log": [await bridge(upstream, { log: {} })],
    "oidc-bridge, 1,000 clients": [
      await bridge(upstream, { clients: Object.fromEntries(ids.map((id) => [id, { name: id }])) }),
    ],
    "oidc-bridge, TLS to callers": [secure, { url: `https://127.0.0.1:${secure.port}` }],
    "oidc-bridge, two workers": [await bridge(upstream, { cpus: "0,1" })],
    "oidc-bridge, pass-through": [await bridge(upstream), { kind: "pass" }],
    "nginx, pass-through": [await nginxWithLua(upstream), { kind: "pass" }],
    "HAProxy, pass-through": [await haproxy(upstream), { kind: "pass" }],
  };
  for (const [contender, options] of Object.values(entries)) await load(contender, options);
  const rounds = await pairedRounds(entries);

  for (const name of Object.keys(entries)) {
    const middle = (field) => median(rounds.map((round) => round[name][field]));
    say(
      name,
      `${middle("microseconds").toFixed(1)} µs of CPU each, ${middle("rate").toFixed(0)} a second`,
    );
  }
  const compare = (what, others, mine) => {
    const ratios = rounds.map(
      (round) =>
        Math.min(...others.map((name) => round[name].microseconds)) / round[mine].microseconds,
    );
    say(what, spread(ratios));
  };
  for (const peer of ["nginx with Lua", "HAProxy", "blind relay"])
    compare(`logins per CPU-second, against ${peer}`, [peer], "oidc-bridge");
  compare(
    "pass-through per CPU-second, against the faster peer",
    ["nginx, pass-through", "HAProxy, pass-through"],
    "oidc-bridge, pass-through",
  );
  for (const variant of ["request log", "1,000 clients", "TLS to callers"])
    compare(`CPU per login with ${variant}`, [`oidc-bridge, ${variant}`], "oidc-bridge");
  say(
    "peak resident memory, with the request log",
    megabytes(residentBytes(entries["oidc-bridge, request log"][0].pid, "VmHWM")),
  );
}

async function ratios() {
  const upstream = await tenant();
  const contenders = {};
  for (const [name, launch] of Object.entries(PEERS)) contenders[name] = await launch(upstream);
  // With one connection every request wakes the worker, as on a quiet day. With 640, a turn must
  // be long to hold many requests of each. Pools are filled in steps, so that no burst of
  // handshakes runs on into a measured round.
  for (const [connections, turnMs, steps] of [
    [1, 50, [1]],
    [64, 50, [64]],
    [640, 250, [128, 256, 384, 512, 640, 640]],
  ]) {
    const entries = {};
    for (const [name, contender] of Object.entries(contenders)) {
      entries[name] = [contender, { connections }];
      for (const step of steps) await load(contender, { connections: step });
    }
    const rounds = await pairedRounds(entries, ROUNDS, turnMs);
    const cost = median(rounds.map((round) => round["oidc-bridge"].microseconds));
    say(`CPU per login, ${connections} at a time`, `${cost.toFixed(1)} µs`);
    for (const peer of ["nginx with Lua", "HAProxy"]) {
      say(
        `  logins per CPU-second against ${peer}`,
        spread(rounds.map((round) => round[peer].microseconds / round["oidc-bridge"].microseconds)),
      );
    }
  }
}

async function latency() {
  const upstream = await tenant();
  const sockets = {
    direct: tls.connect({ host: "127.0.0.1", port: upstream.port, ca: authority.cert }),
  };
  for (const [name, launch] of Object.entries(PEERS)) {
    sockets[name] = (await connect((await launch(upstream)).port)).socket;
  }
  const random = seededRandom(1);
  const times = Object.fromEntries(Object.keys(sockets).map((name) => [name, []]));
  for (
    let i = 0, due = performance.now();
    i < 4000;
    i++, await sleep((due += 5) - performance.now())
  ) {
    // Each finds the caches as the one before it left them, so none may have a fixed place.
    const turns = Object.entries(sockets).map((entry) => [random(), ...entry]);
    for (const [, name, socket] of turns.sort(([a], [b]) => a - b)) {
      const sent = performance.now();
      socket.write(LOGIN);
      assert.match(String(await once(socket, "data")), /^HTTP\/1.1 200/);
      times[name].push((performance.now() - sent) * 1000);
    }
  }
  for (const name of Object.keys(sockets).slice(1)) {
    const added = (share) =>
      (quantile(times[name], share) - quantile(times.direct, share)).toFixed(0);
    say(
      `latency added by ${name}, at 200 logins a second`,
      `p50 ${added(0.5)} µs, p99 ${added(0.99)} µs`,
    );
  }
}

async function idle() {
  const ours = await bridge(await tenant());
  await load(ours);
  const before = residentBytes(ours.pid);
  const sockets = [];
  await inParallel(10000, 32, async () => {
    const { socket } = await connect(ours.port);
    sockets.push(socket);
    socket.write(LOGIN);
    assert.match(String(await once(socket, "data")), /^HTTP\/1.1 200/);
  });
  say(
    "memory per idle connection, at 10,000 that have logged in",
    `${((residentBytes(ours.pid) - before) / 10000).toFixed(0)} bytes`,
  );
  for (const socket of sockets) socket.destroy();
}

async function inflight() {
  const upstream = await tenant(0.2);
  const ours = await bridge(upstream);
  const measure = async (contender) =>
    `p99 ${(await load(contender, { connections: 2000, seconds: 10 })).p99.toFixed(0)} ms, no error`;
  say("2,000 in flight at a 200 ms tenant, from an empty pool", await measure(ours));
  // Where handshakes are slow, one run does not open all 2,000.
  await measure(ours);
  say("the same, with the pool open", await measure(ours));
  // wrk cannot finish 2,000 handshakes on the core that it shares with the tenant.
  say(
    "the same, directly and without TLS",
    await measure({ ...upstream, url: `http://127.0.0.2:${upstream.port}` }),
  );
  say("peak resident memory meanwhile", megabytes(residentBytes(ours.pid, "VmHWM")));
}

async function soak() {
  const ours = await bridge(await tenant(), { log: {} });
  const config = JSON.parse(fs.readFileSync(`${ours.cwd}/config.yaml`));
  let [logins, reloads] = [0, 0];
  const reloading = setInterval(() => {
    fs.writeFileSync(
      `${ours.cwd}/next`,
      JSON.stringify({ ...config, clients: { [CLIENT_ID]: { name: `Reload ${++reloads}` } } }),
    );
    fs.renameSync(`${ours.cwd}/next`, `${ours.cwd}/config.yaml`);
    ours.child.kill("SIGHUP");
  }, 100);
  const sizes = [];
  while (logins < 1e6 && sizes.length < 100) {
    logins += (await load(ours, { seconds: 3 })).requests;
    sizes.push(residentBytes(ours.pid));
  }
  clearInterval(reloading);
  say(
    `soak: ${logins} logins and ${reloads} reloads, no failure`,
    `${megabytes(sizes[0])} after 3 s, ${megabytes(sizes.at(-1))} at the end`,
  );
}

// `report` is first, since its made-up histories end a few minutes after the start.
const parts = {
  report,
  people,
  distance,
  release,
  traits,
  rollout,
  simulation,
  page,
  shapes,
  sessions,
  social,
  latency,
  idle,
  inflight,
  soak,
  cpu,
  ratios,
};
const asked = process.argv.slice(2);
assert.ok(
  asked.every((name) => name in parts),
  `the parts are: ${Object.keys(parts).join(" ")}`,
);
console.log(`${os.cpus().length} cores of ${os.cpus()[0].model}`);

for (const [name, part] of Object.entries(parts)) {
  if (asked.length === 0 || asked.includes(name)) await part();
}
process.exit(0);
