// What learning traits costs: CPU on a login, and memory and scrape time when every bound is full.
import assert from "node:assert/strict";
import fs from "node:fs";
import http from "node:http";
import { send, startUpstream } from "../support/http.mjs";
import { residentBytes } from "../support/process.mjs";
import { bridge, tenant, tokenWith } from "./contenders.mjs";
import { load, median, pairedRounds } from "./load.mjs";
import { megabytes, say, spread } from "./print.mjs";

const CLIENTS = 1000;

const letters = (n) => [...String(n)].map((digit) => "abcdefghij"[digit]).join("");
const names = (prefix, count) => Array.from({ length: count }, (_, n) => `${prefix}_${letters(n)}`);
const fields = (prefix, count) => Object.fromEntries(names(prefix, count).map((name) => [name, 1]));

/** The tenant's claims are the same for all clients. Scopes and parameters are each client's own. */
async function fillTraits(ours) {
  const agent = new http.Agent({ keepAlive: true });
  const post = async (path, json) =>
    assert.equal((await send(ours.url, path, { json, agent })).status, 200);
  for (let n = 0; n < CLIENTS; n++) {
    const client_id = `${n}`.padEnd(32, "x");
    const scope = ["openid", "email", ...names(`scope_${letters(n)}`, 30)].join(" ");
    const login = {
      client_id,
      username: "u",
      password: "p",
      scope,
      ...fields(`parameter_${letters(n)}`, 30),
    };
    // More connections than a client's health has room for.
    for (const connection of [...names("connection", 36), "staff", "old"])
      await post("/oauth/ro", { ...login, connection });
    await post("/tokeninfo", {
      id_token: tokenWith({ aud: client_id }, { alg: "HS256" }),
    });
  }
  agent.destroy();
}

/** The connection `old` has no grant, so its logins fall back and give the old traits. */
function fullTenant() {
  const claims = {
    iss: "https://example.eu.auth0.com/",
    sub: "auth0|1",
    iat: 1,
    exp: 36001,
    ...fields("claim_name", 80),
  };
  const tokens = JSON.stringify({ id_token: tokenWith(claims, { alg: "HS256" }) });
  return startUpstream({ after() {} }, ({ url, params }, response) => {
    if (params.realm === "old")
      return response.writeHead(403).end('{"error":"unauthorized_client"}');
    return response.end(url === "/tokeninfo" ? JSON.stringify(claims) : tokens);
  });
}

export async function traits() {
  const upstream = await tenant();
  // With no room for unlisted clients, nothing is learnt.
  const limits = { accepted_clients: 0, pool_idle_timeout: "600s" };
  const entries = { learning: [await bridge(upstream)], not: [await bridge(upstream, { limits })] };
  for (const [contender] of Object.values(entries)) await load(contender);
  const rounds = await pairedRounds(entries);
  say(
    "CPU per login with traits, against without",
    spread(rounds.map(({ learning, not }) => learning.microseconds / not.microseconds)),
  );

  const ours = await bridge(await fullTenant());
  const empty = residentBytes(ours.pid);
  await fillTraits(ours);
  const each = (residentBytes(ours.pid) - empty) / CLIENTS;
  say(`A full record, at ${CLIENTS} clients`, `${(each / 1000).toFixed(0)} KB`);
  const admin = `http://${/"admin_listen":"(.*?)"/.exec(fs.readFileSync(`${ours.cwd}/output`, "utf8"))[1]}`;
  for (const path of ["/metrics", "/status"]) {
    const seconds = [];
    let reply;
    for (let i = 0; i < 5; i++) {
      const began = performance.now();
      reply = await send(admin, path);
      seconds.push((performance.now() - began) / 1000);
    }
    const series =
      path === "/metrics"
        ? `${reply.text.match(/^oidc_bridge_client_trait/gm).length} traits, `
        : "";
    say(
      `${path} for ${CLIENTS} clients with full traits`,
      `${series}${megabytes(reply.bytes.length)} in ${median(seconds).toFixed(2)} s; peak memory ${megabytes(residentBytes(ours.pid, "VmHWM"))}`,
    );
  }
}
