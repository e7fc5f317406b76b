import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import test from "node:test";
import { outputOf, read, version } from "../support/deploy_files.mjs";
import { startUpstream } from "../support/http.mjs";
import { assertLinksWork } from "../support/manual.mjs";
import { directoryWith, releaseBinary, root } from "../support/process.mjs";
import { cli, startProxy } from "../support/proxy.mjs";

const output = (command, ...args) => outputOf(command, args);
const CONFIG = "etc/oidc-bridge/config.yaml";

async function buildPackage() {
  const directory = directoryWith();
  await output("cpack", "--config", `${root}/build/release/CPackConfig.cmake`, "-B", directory);
  return `${directory}/${fs.readdirSync(directory).find((name) => name.endsWith(".deb"))}`;
}

/** What an upgrade depends on: the name, the version, and the config, which no release changed. */
async function buildOldPackage(release) {
  const tree = directoryWith();
  const files = {
    "DEBIAN/control": `Package: oidc-bridge
Version: ${release}
Architecture: all
Maintainer: Test <test@example.com>
Description: the earlier release
`,
    "DEBIAN/conffiles": `/${CONFIG}\n`,
    [CONFIG]: read("tests/release/0.1.0/configs/observe.yaml"),
  };
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(`${tree}/${name}`), { recursive: true });
    fs.writeFileSync(`${tree}/${name}`, content);
  }
  fs.chmodSync(`${tree}/DEBIAN`, 0o755);
  await output("dpkg-deb", "--root-owner-group", "--build", tree, `${tree}.deb`);
  return `${tree}.deb`;
}

const deb = await buildPackage();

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
  const files = await output("dpkg-deb", "--contents", deb);
  for (const file of [
    "usr/bin/oidc-bridge",
    "etc/oidc-bridge/config.yaml",
    "lib/systemd/system/oidc-bridge.service",
    "usr/share/man/man1/oidc-bridge.1.gz",
    "usr/share/oidc-bridge/migration.json",
    "usr/share/oidc-bridge/rules.yml",
    "usr/share/oidc-bridge/oidc-bridge.schema.json",
    "usr/share/oidc-bridge/candidates",
    "usr/share/bash-completion/completions/oidc-bridge",
    "usr/share/fish/vendor_completions.d/oidc-bridge.fish",
    "usr/share/zsh/vendor-completions/_oidc-bridge",
  ]) {
    assert.ok(files.includes(` ./${file}\n`), file);
  }
  assert.equal(
    await output("dpkg-deb", "--info", deb, "conffiles"),
    "/etc/oidc-bridge/config.yaml\n",
  );
  assert.equal(await output("dpkg-deb", "--field", deb, "Version"), `${version}\n`);
  assert.ok(read("deploy/debian/changelog").startsWith(`oidc-bridge (${version}) `));
  await output("lintian", "--fail-on", "error", deb);
});

test("every link in the packaged manual leads somewhere", async () => {
  const unpacked = directoryWith();
  await output("dpkg-deb", "--extract", deb, unpacked);
  assertLinksWork(`${unpacked}/usr/share/doc/oidc-bridge`);
});

async function checkUpgrade(t, release) {
  const system = directoryWith();
  fs.mkdirSync(`${system}/var/lib/dpkg`, { recursive: true });
  // With no input to read, a question about the config fails the command.
  const dpkg = (...args) =>
    output(
      "dpkg",
      `--root=${system}`,
      `--log=${system}/dpkg.log`,
      "--force-depends,not-root,script-chrootless,bad-path",
      ...args,
    );
  await dpkg("--install", await buildOldPackage(release));
  const upstream = await startUpstream(t);
  const file = `${system}/${CONFIG}`;
  const edited = `${fs.readFileSync(file, "utf8")}clients:
  mobile-app: { secret_file: secrets/mobile, add_secret_for: [127.0.0.1] }
`
    .replace("https://example.eu.auth0.com", upstream.url)
    .replace(/:(8080|9464)/g, ":0")
    .replace("mode: observe", "mode: rewrite");
  fs.writeFileSync(file, edited);
  const secrets = `${path.dirname(file)}/secrets`;
  fs.mkdirSync(secrets, { mode: 0o700 });
  fs.writeFileSync(`${secrets}/mobile`, "hush\n");

  await dpkg("--install", deb);
  assert.deepEqual(fs.readdirSync(path.dirname(file)).sort(), ["config.yaml", "secrets"]);
  assert.equal(fs.statSync(secrets).mode & 0o777, 0o700);
  const program = `${system}/usr/bin/oidc-bridge`;
  assert.equal(await output(program, "--version"), `oidc-bridge ${version}\n`);
  const proxy = await startProxy(t, upstream, {}, { file, program });
  assert.equal((await proxy.login()).status, 200);
  const [{ url, params }] = upstream.calls;
  assert.deepEqual([url, params.client_secret], ["/oauth/token", "hush"]);

  await dpkg("--remove", "oidc-bridge");
  assert.deepEqual([fs.existsSync(program), fs.readFileSync(file, "utf8")], [false, edited]);
}

for (const release of ["0.1.0", "0.3.0"]) {
  test(`dpkg upgrades ${release} with no question, and keeps an edited config and the secrets`, (t) =>
    checkUpgrade(t, release));
}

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
