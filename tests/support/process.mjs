// Runs programs for a test, and ends the ones it started.
import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import net from "node:net";
import os from "node:os";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("../..", import.meta.url));
/** Whether `tests/run all` is running, which has the sanitizers' builds and the second store. */
export const runsAll = process.env.OIDC_BRIDGE_TESTS === "all";
export const programOf = (preset) => path.join(root, "build", preset, "oidc-bridge");
export const releaseBinary = programOf("release");
const quickBinary = process.env.OIDC_BRIDGE ?? programOf("debug");
export const binary = runsAll ? programOf("asan") : quickBinary;
/** For tests of memory and descriptors, and for LD_PRELOAD: a sanitizer is in their way. */
export const plainBinary = runsAll ? releaseBinary : quickBinary;
export { sleep };

const children = new Set();
const scratch = fs.mkdtempSync(path.join(os.tmpdir(), "oidc-bridge-test-"));
process.on("exit", () => {
  for (const child of children) child.kill("SIGKILL");
  fs.rmSync(scratch, { recursive: true, force: true, maxRetries: 3 });
});

/** A new directory holding the given files. */
export function directoryWith(files = {}) {
  const directory = fs.mkdtempSync(path.join(scratch, "d"));
  for (const [name, content] of Object.entries(files))
    fs.writeFileSync(path.join(directory, name), content);
  return directory;
}

export function start(command, args, options = {}) {
  const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin`, ...options.env };
  const child = spawn(command, args, { stdio: ["ignore", "pipe", "pipe"], ...options, env });
  const running = { child, stdout: "", stderr: "" };
  children.add(child);
  child.stdout?.setEncoding("utf8").on("data", (text) => (running.stdout += text));
  child.stderr?.setEncoding("utf8").on("data", (text) => (running.stderr += text));
  running.exited = once(child, "close").then(([status, signal]) => {
    children.delete(child);
    return (running.status = status ?? signal);
  });
  running.stop = (signal = "SIGTERM") => {
    child.kill(signal);
    return running.exited;
  };
  return running;
}

export async function run(command, args, { input, ...options } = {}) {
  const running = start(command, args, {
    ...(input && { stdio: "pipe" }),
    timeout: 300000,
    ...options,
  });
  // A program may end without reading its input. Its status and output are what a test judges.
  running.child.stdin?.on("error", () => {}).end(input);
  await running.exited;
  return running;
}

/** Retries until `check` stops throwing, and gives its result. */
export async function eventually(check, timeoutMs = 20000) {
  for (const deadline = Date.now() + timeoutMs; ; await sleep(20)) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
  }
}

/** For programs that cannot be told to pick a port. Below the range that the kernel hands out. */
export async function freePort() {
  for (;;) {
    const port = 10000 + Math.floor(Math.random() * 20000);
    const server = net.createServer().listen(port, "127.0.0.1");
    if (await once(server, "listening").catch(() => false)) {
      await once(server.close(), "close");
      return port;
    }
  }
}

export function residentBytes(pid, field = "VmRSS") {
  const status = fs.readFileSync(`/proc/${pid}/status`, "utf8");
  return Number(new RegExp(`${field}:\\s+(\\d+)`).exec(status)[1]) * 1024;
}
