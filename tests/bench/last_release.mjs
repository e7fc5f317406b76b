// CPU per login against release 0.3.0 and nginx with Lua, in paired rounds.
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import { root } from "../support/process.mjs";
import { bridge, nginxWithLua, tenant } from "./contenders.mjs";
import { load, median, pairedRounds, ROUNDS } from "./load.mjs";
import { say, spread } from "./print.mjs";

const COMMIT = "8df9aa2";

/** The binary that LAST_RELEASE names, or else one built once from this repository's history. */
export function lastRelease() {
  if (process.env.LAST_RELEASE) return process.env.LAST_RELEASE;
  const cwd = `${root}/build/0.3.0`;
  const program = `${cwd}/build/release/oidc-bridge`;
  if (fs.existsSync(program)) return program;
  fs.mkdirSync(cwd, { recursive: true });
  const run = (command, ...args) => execFileSync(command, args, { cwd, stdio: ["ignore", 2, 2] });
  run("git", "-C", root, "archive", "--output", `${cwd}/source.tar`, COMMIT);
  run("tar", "-xf", "source.tar");
  run("cmake", "--preset", "release");
  run("cmake", "--build", "--preset", "release", "--parallel", `${os.cpus().length}`);
  return program;
}

export async function release() {
  const upstream = await tenant();
  const [now, then] = [await bridge(upstream), await bridge(upstream, { program: lastRelease() })];
  const nginx = await nginxWithLua(upstream);
  for (const contender of [now, then, nginx]) await load(contender);
  // With one connection every request wakes the worker, as on a quiet day.
  for (const [connections, count] of [
    [64, ROUNDS],
    [1, Math.ceil(ROUNDS / 3)],
  ]) {
    const rounds = await pairedRounds(
      {
        now: [now, { connections }],
        then: [then, { connections }],
        nginx: [nginx, { connections }],
      },
      count,
    );
    const cost = (name) => median(rounds.map((round) => round[name].microseconds)).toFixed(1);
    const ratios = rounds.map((round) => round.now.microseconds / round.then.microseconds);
    say(
      `CPU per login against 0.3.0, ${connections} at a time`,
      `${spread(ratios)}: ${cost("now")} µs against ${cost("then")}`,
    );
    say(
      "  logins per CPU-second against nginx with Lua",
      spread(rounds.map((round) => round.nginx.microseconds / round.now.microseconds)),
    );
  }
}
