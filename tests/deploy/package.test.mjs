import assert from "node:assert/strict";
import fs from "node:fs";
import test from "node:test";
import { startUpstream } from "../support/http.mjs";
import { directoryWith, releaseBinary, root, run } from "../support/process.mjs";
import { cli, startProxy } from "../support/proxy.mjs";

async function output(command, ...args) {
  const { status, stdout, stderr } = await run(command, args);
  assert.equal(status, 0, stdout + stderr);
  return stdout;
}

test("an install into a prefix rewrites a login, and a second one keeps the config", async (t) => {
  const prefix = directoryWith();
  const install = () => output("cmake", "--install", `${root}/build/release`, "--prefix", prefix);
  await install();
  const config = `${prefix}/etc/oidc-bridge/config.yaml`;
  assert.equal((await cli(["check", "--config", config])).status, 0);
  fs.writeFileSync(config, "edited");
  await install();
  assert.equal(fs.readFileSync(config, "utf8"), "edited");
  const unit = `${prefix}/lib/systemd/system/oidc-bridge.service`;
  await output("systemd-analyze", "verify", "--man=false", unit);
  assert.deepEqual(fs.readFileSync(unit, "utf8").match(/^Exec.*--config.*/gm), [
    `ExecStart=${prefix}/bin/oidc-bridge --config ${config}`,
    // Anywhere else, the check cannot read secrets that are credentials, and fails every reload.
    `ExecReload=+nsenter --target $MAINPID --mount ${prefix}/bin/oidc-bridge check --config ${config}`,
  ]);

  const upstream = await startUpstream(t);
  const proxy = await startProxy(t, upstream, {}, { program: `${prefix}/bin/oidc-bridge` });
  assert.deepEqual([(await proxy.login()).status, upstream.calls[0].url], [200, "/oauth/token"]);
});

test("the Debian package has its files, and no lintian error", async () => {
  const directory = directoryWith();
  await output(
    "cpack",
    "--config",
    `${root}/build/release/CPackConfig.cmake`,
    "-G",
    "DEB",
    "-B",
    directory,
  );
  const deb = `${directory}/${fs.readdirSync(directory).find((name) => name.endsWith(".deb"))}`;
  const files = await output("dpkg-deb", "--contents", deb);
  for (const file of [
    "usr/bin/oidc-bridge",
    "etc/oidc-bridge/config.yaml",
    "lib/systemd/system/oidc-bridge.service",
    "usr/share/man/man1/oidc-bridge.1.gz",
    "usr/share/oidc-bridge/migration.json",
    "usr/share/oidc-bridge/rules.yml",
  ]) {
    assert.ok(files.includes(` ./${file}\n`), file);
  }
  assert.equal(
    await output("dpkg-deb", "--info", deb, "conffiles"),
    "/etc/oidc-bridge/config.yaml\n",
  );
  await output("lintian", "--fail-on", "error", deb);
});

test("the program is hardened, and systemd rates the unit's exposure 2.0 or lower", async () => {
  assert.match(
    await output("readelf", "-Wld", "--dyn-syms", releaseBinary),
    /^(?=[^]*GNU_RELRO)(?=[^]*NOW PIE)(?=[^]*__stack_chk_fail)(?=[^]*GNU_STACK.* RW )/,
  );
  await output(
    "systemd-analyze",
    "security",
    "--offline=true",
    "--threshold=20",
    `${root}/deploy/oidc-bridge.service`,
  );
});
