// Removes each guard on addresses, secrets and modes in turn, and checks that a test notices.
// It edits the source in place and puts it back. Run it after tests/run: node tests/guards/run.mjs
// Arguments choose the guards whose file or code holds one of them.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { root } from "../support/process.mjs";
import { guards } from "./guards.mjs";

const run = (command, ...args) => spawnSync(command, args, { cwd: root, encoding: "utf8" });
const build = (...targets) => run("cmake", "--build", "--preset", "debug", "--target", ...targets);

const chosen = process.argv.slice(2);
let interrupted = false;
process.on("SIGINT", () => (interrupted = true));
run("cmake", "--preset", "debug", "-DCMAKE_COMPILE_WARNING_AS_ERROR=OFF");

for (const [name, guard, without, testFile] of guards) {
  if (chosen.length > 0 && !chosen.some((part) => `${name} ${guard}`.includes(part))) continue;
  const file = `${root}/rewrite/${name}`;
  const original = fs.readFileSync(file, "utf8");
  if (!original.includes(guard)) throw new Error(`${name} no longer has: ${guard}`);
  fs.writeFileSync(file, original.replace(guard, without));
  const built = build(testFile ? "oidc-bridge" : "unit-tests");
  fs.writeFileSync(file, original);
  await new Promise(setImmediate);
  if (interrupted || built.status !== 0) throw new Error(built.stdout);

  const tested = testFile
    ? run(process.execPath, "--test", "--test-reporter=tap", testFile)
    : run(
        "build/debug/tests/unit/unit-tests",
        "--gtest_filter=Caller.*:Secret.*:Throttle.*:Values.*:PasswordlessVerify.*:Rollout.*:ChangeOfMode.*:ClientHealthTest.*:Social.*:KeptSessions.*",
      );
  const noticedBy = /(?:FAILED {2}\]|not ok \d+ -) (\w+\.\w+|.*)/.exec(tested.stdout)?.[1];
  console.log(`${noticedBy ?? "NOT NOTICED"}: ${name}: ${guard}`);
  if (!noticedBy) process.exitCode = 1;
}
build("unit-tests", "oidc-bridge");
