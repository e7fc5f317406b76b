// The CPU that one request of each costly shape takes, and the memory it holds while it waits.
import assert from "node:assert/strict";
import { once } from "node:events";
import { localhost } from "../support/certificates.mjs";
import { connect, startUpstream, TOKENS } from "../support/http.mjs";
import { eventually, residentBytes } from "../support/process.mjs";
import { shapes as allShapes } from "../support/shapes.mjs";
import { bridge } from "./contenders.mjs";
import { cpuSeconds } from "./load.mjs";
import { say } from "./print.mjs";

const [REPEATS, HELD] = [20, 64];
const SIZES = ["usual", "tenfold", "limit"];

async function sendOn(connection, bytes) {
  connection.socket.write(bytes);
  const [text] = await once(connection.socket, "data");
  return Number(text.split(" ")[1]);
}

async function measure(upstream, bytes) {
  const ours = await bridge(upstream, { callers: { trusted_proxies: ["127.0.0.1"] }, log: {} });
  upstream.script = (_, response) => response.end(TOKENS);
  const first = await connect(ours.port);
  const status = await sendOn(first, bytes);
  const cpuBefore = cpuSeconds(ours.pid);
  for (let i = 0; i < REPEATS; i++) assert.equal(await sendOn(first, bytes), status);
  const ms = ((cpuSeconds(ours.pid) - cpuBefore) * 1000) / REPEATS;

  let waiting = 0;
  upstream.script = () => waiting++;
  const before = residentBytes(ours.pid);
  for (let i = 0; i < HELD; i++) {
    const connection = await connect(ours.port);
    connection.socket.write(bytes);
    connection.socket.once("data", () => waiting++);
  }
  await eventually(() => assert.equal(waiting, HELD));
  const kilobytes = Math.max(residentBytes(ours.pid) - before, 0) / HELD / 1000;
  await ours.stop("SIGKILL");
  upstream.calls.length = 0;
  return { status, ms, kilobytes };
}

export async function shapes() {
  const upstream = await startUpstream({ after() {} }, undefined, { tls: localhost });
  upstream.url = `https://127.0.0.1:${upstream.port}`;
  say("ms of CPU and KB held, for one request", "usual | ten times that | at the limit");
  const all = [];
  for (const shape of allShapes) {
    const results = [];
    for (const size of SIZES) results.push(await measure(upstream, shape[size]));
    const cells = results.map(
      ({ status, ms, kilobytes }) =>
        `${ms.toFixed(2)} ms ${kilobytes.toFixed(0)} KB${status === 200 ? "" : ` (${status})`}`,
    );
    say(`  ${shape.name}`, cells.join(" | "));
    all.push(...results);
  }
  const most = (field) => Math.max(...all.map((result) => result[field]));
  say(
    "the costliest request",
    `${most("ms").toFixed(2)} ms of CPU, ${most("kilobytes").toFixed(0)} KB held`,
  );
  upstream.close();
}
