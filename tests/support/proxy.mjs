// Starts the real program with a config, and reads what it says about itself.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import YAML from "yaml";
import { startTenant } from "../sandbox/tenant.mjs";
import { authority, localhost } from "./certificates.mjs";
import { send } from "./http.mjs";
import { binary, directoryWith, eventually, run, start } from "./process.mjs";

export const TLS = { certificate_file: localhost.certFile, key_file: localhost.keyFile };
export const LOGIN = {
  client_id: "mobile-app",
  connection: "email",
  username: "user@example.com",
  password: "123456",
};

export const telemetry = (name, version) =>
  Buffer.from(JSON.stringify({ name, version })).toString("base64url");

export function parseMetrics(text) {
  const samples = text.split("\n").filter((line) => line && !line.startsWith("#"));
  return samples.map((line) => {
    const [, name, labels = "", value] = /^(\w+)(?:\{(.*)\})? (\S+)$/.exec(line);
    const pairs = [...labels.matchAll(/(\w+)=("(?:[^"\\]|\\.)*")/g)].map(([, key, quoted]) => [
      key,
      JSON.parse(quoted),
    ]);
    return { name, labels: Object.fromEntries(pairs), value: Number(value) };
  });
}

function configText(upstream, config) {
  return YAML.stringify({
    ...config,
    server: { listen: "127.0.0.1:0", workers: 2, ...config.server },
    admin: { listen: "127.0.0.1:0", ...config.admin },
    upstream: {
      url: upstream.url,
      ...(upstream.url.startsWith("https") && { ca_file: authority.certFile }),
      ...config.upstream,
    },
  });
}

export function configFile(upstream, config = {}, files = {}) {
  return path.join(
    directoryWith({ ...files, "config.yaml": configText(upstream, config) }),
    "config.yaml",
  );
}

export const cli = (args, options) => run(binary, args, options);

/** The test fails unless the proxy later stops cleanly, which the sanitizers have a say in. */
export async function startProxy(
  t,
  upstream,
  config = {},
  { files, file, program = binary, launcher = [], env } = {},
) {
  file ??= configFile(upstream, config, files);
  const [command, ...args] = [...launcher, program, "--config", file];
  const proxy = start(command, args, { env });
  t.after(async () => assert.deepEqual([await proxy.stop(), proxy.stderr], [0, ""]));

  proxy.log = () =>
    proxy.stdout
      .split("\n")
      .slice(0, -1)
      .map((line) => JSON.parse(line));
  proxy.logged = (test) =>
    eventually(
      () =>
        proxy.log().find(test) ?? assert.fail(`not in the log:\n${proxy.stdout}${proxy.stderr}`),
    );
  const { listen, admin_listen } = await proxy.logged(({ message }) => message === "listening");
  proxy.file = file;
  proxy.port = Number(listen.split(":").at(-1));
  proxy.url = `${config.server?.tls ? "https://localhost" : "http://127.0.0.1"}:${proxy.port}`;
  proxy.admin = `http://${admin_listen}`;
  proxy.send = (target, options) => send(proxy.url, target, options);
  proxy.login = (fields, options) =>
    proxy.send("/oauth/ro", { json: { ...LOGIN, ...fields }, ...options });
  proxy.metricsText = async () => (await send(proxy.admin, "/metrics")).text;

  proxy.series = async (name, labels = {}) =>
    parseMetrics(await proxy.metricsText()).filter(
      (sample) =>
        sample.name === `oidc_bridge_${name}` &&
        Object.entries(labels).every(([key, value]) => sample.labels[key] === value),
    );
  proxy.metric = async (name, labels) =>
    (await proxy.series(name, labels)).reduce((sum, { value }) => sum + value, 0);
  // A call is recorded just after its reply is sent.
  proxy.expectMetric = (name, labels, expected) =>
    eventually(async () =>
      assert.equal(await proxy.metric(name, labels), expected, `${name} ${JSON.stringify(labels)}`),
    );

  proxy.save = (next) => {
    fs.writeFileSync(`${file}.new`, typeof next === "string" ? next : configText(upstream, next));
    fs.renameSync(`${file}.new`, file);
  };
  proxy.reconfigure = async (next) => {
    const before = await proxy.metric("config_reloads_total");
    proxy.save(next);
    proxy.child.kill("SIGHUP");
    await eventually(async () => assert.ok((await proxy.metric("config_reloads_total")) > before));
  };
  return proxy;
}

/** A sandbox tenant behind TLS, and the proxy before it. `billing.secret` holds that client's secret. */
export async function startStack(t, config = {}, options = {}) {
  const tenant = await startTenant({ tls: localhost });
  t.after(tenant.close);
  const files = {
    "billing.secret": `${tenant.clients.get("billing-portal").secret}\n`,
    ...options.files,
  };
  const proxy = await startProxy(t, tenant, config, { ...options, files });
  const loginWithCode = (fields = {}, sendOptions) =>
    proxy.login(
      {
        password: tenant.sendCode(fields.connection ?? "email", fields.username ?? LOGIN.username),
        ...fields,
      },
      sendOptions,
    );
  return { tenant, proxy, loginWithCode };
}

export function assertError(reply, status, error, description = /./) {
  assert.deepEqual([reply.status, reply.json.error], [status, error], reply.text);
  assert.match(reply.json.error_description, description);
}
