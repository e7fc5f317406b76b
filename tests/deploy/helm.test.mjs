// The Helm chart, as the real `helm` lints and renders it. No cluster is involved.
import assert from "node:assert/strict";
import fs from "node:fs";
import test from "node:test";
import YAML from "yaml";
import {
  assertServesBothFamilies,
  objectsIn,
  outputOf,
  read,
  renderKustomize,
  tool,
  version,
} from "../support/deploy_files.mjs";
import { startUpstream } from "../support/http.mjs";
import { directoryWith, root, run } from "../support/process.mjs";
import { assertError, startProxy } from "../support/proxy.mjs";

const CHART = `${root}/deploy/helm/oidc-bridge`;
const ON = { enabled: true };
const TENANT = { upstream: { url: "https://example.eu.auth0.com" } };
const EVERYTHING = {
  config: TENANT,
  existingSecret: "oidc-bridge",
  serviceMonitor: ON,
  prometheusRule: ON,
  dashboards: ON,
};

const withVersion = (below) => ({
  ...TENANT,
  legacy: { rollout: [{ app: "Acme", at_least: 1, below, mode: "reject" }] },
});

const valuesFlag = (values) => [
  "-f",
  `${directoryWith({ values: YAML.stringify(values) })}/values`,
];
const template = (values, { release = "oidc-bridge", chart = CHART } = {}) =>
  run(tool("helm"), ["template", release, chart, ...valuesFlag(values)]);

async function render(values, options) {
  const { status, stdout, stderr } = await template(values, options);
  assert.equal(status, 0, stderr);
  return objectsIn(stdout);
}
const named = (objects, kind, name = "oidc-bridge") =>
  objects.find((object) => object.kind === kind && object.metadata.name === name);

test("the chart passes helm lint, and has the program's version", async () => {
  await outputOf(tool("helm"), ["lint", "--strict", CHART, ...valuesFlag(EVERYTHING)]);
  const chart = YAML.parse(read("deploy/helm/oidc-bridge/Chart.yaml"));
  assert.deepEqual([chart.version, chart.appVersion], [version, version]);
});

test("the chart and the Kustomize files make the same objects", async () => {
  // The chart also tells releases apart, restarts pods when it must, and needs its Secret.
  const chartOnly = ["app.kubernetes.io/instance", "annotations", "optional"];
  const essence = ({ kind, metadata: { name }, spec, data }) => ({
    kind,
    name,
    spec:
      spec &&
      JSON.parse(
        JSON.stringify(spec, (key, value) => (chartOnly.includes(key) ? undefined : value)),
      ),
    config: data && YAML.parse(data["config.yaml"]),
  });
  const charted = await render({
    config: TENANT,
    existingSecret: "oidc-bridge",
    serviceMonitor: ON,
  });
  assert.deepEqual(charted.map(essence), (await renderKustomize("monitoring")).map(essence));
});

test("a packaged chart holds the rules and dashboards as they ship, only if asked", async () => {
  const folder = directoryWith();
  await outputOf(tool("helm"), ["package", CHART, "--destination", folder]);
  const objects = await render(EVERYTHING, { chart: `${folder}/${fs.readdirSync(folder)[0]}` });
  assert.deepEqual(named(objects, "PrometheusRule").spec, YAML.parse(read("dashboards/rules.yml")));
  assert.deepEqual(named(objects, "ConfigMap", "oidc-bridge-dashboards").data, {
    "oidc-bridge-health.json": read("dashboards/health.json"),
    "oidc-bridge-migration.json": read("dashboards/migration.json"),
  });
  assert.deepEqual(
    (await render({ config: TENANT })).map(({ kind }) => kind),
    ["ConfigMap", "Deployment", "PodDisruptionBudget", "Service", "Service"],
  );
});

test("the YAML that Helm writes is served, with a long description folded", async (t) => {
  const description =
    `Note: this version is too old, and it's "retired". Please update the app from Google Play ` +
    "or the App Store: it takes a minute, and you will stay logged in. Help: https://example.com/#a";
  const legacy = { sunset: "2027-06-01", rejection: { description } };
  const clients = { "0123": { mode: "reject" }, no: { name: "Yes: 1e3" } };
  const objects = await render({ config: { ...TENANT, legacy, clients } });
  const text = named(objects, "ConfigMap").data["config.yaml"];
  assert.ok(!text.split("\n").some((line) => /Note.*Help/.test(line)), text);
  await assertServesBothFamilies(t, text.replace("2027-06-01", "2099-06-01"));

  const upstream = await startUpstream(t);
  const local = text
    .replaceAll(/\[::\]:\d+/g, "127.0.0.1:0")
    .replace("drain_delay: 10s", "drain_delay: 0s")
    .replace(TENANT.upstream.url, upstream.url);
  const proxy = await startProxy(t, upstream, {}, { file: `${directoryWith({ local })}/local` });
  const reply = await proxy.login({ client_id: "0123" });
  assertError(reply, 410, reply.json.error);
  assert.equal(reply.json.error_description, description);
});

test("ports and the grace period follow the config, and a reload restarts no pod", async () => {
  const podOf = async (config) =>
    named(await render({ config: { ...TENANT, ...config } }), "Deployment").spec.template;
  const server = { listen: "0.0.0.0:8443", drain_delay: "1m30s", drain_timeout: "1500ms" };
  const { spec } = await podOf({ server, admin: { listen: "[::]:9000" } });
  assert.deepEqual(
    [
      spec.terminationGracePeriodSeconds,
      ...spec.containers[0].ports.map((port) => port.containerPort),
    ],
    [90 + 2 + 5, 8443, 9000],
  );
  const usual = await podOf({});
  assert.deepEqual(await podOf({ legacy: { mode: "rewrite" } }), usual);
  assert.notDeepEqual(await podOf({ server: { workers: 2 } }), usual);
});

test("two releases in one namespace share no name and no selector", async () => {
  const [blue, green] = await Promise.all(
    ["blue", "green"].map((release) => render(EVERYTHING, { release })),
  );
  blue.forEach(({ metadata, spec }, i) => {
    assert.notEqual(metadata.name, green[i].metadata.name);
    if (spec?.selector) assert.notDeepEqual(spec.selector, green[i].spec.selector);
  });
});

test("the usual values of a chart reach the pod and the ingress", async () => {
  const digest = `sha256:${"0".repeat(64)}`;
  const [volume, mount] = [
    { name: "ca", configMap: { name: "ca" } },
    { name: "ca", mountPath: "/ca" },
  ];
  const tls = [{ secretName: "login-tls", hosts: ["login.example.com"] }];
  const objects = await render({
    config: withVersion("1.20"),
    existingSecret: "clients",
    tlsSecret: "login-tls",
    image: { repository: "bridge", digest },
    podLabels: { team: "login", "app.kubernetes.io/name": "would break the selector" },
    priorityClassName: "high",
    extraVolumes: [volume],
    extraVolumeMounts: [mount],
    ingress: { ...ON, className: "nginx", hosts: [{ host: "login.example.com" }], tls },
  });
  assert.match(named(objects, "ConfigMap").data["config.yaml"], /below: "1.20"/);
  const { selector, template: pod } = named(objects, "Deployment").spec;
  assert.deepEqual(pod.metadata.labels, { ...selector.matchLabels, team: "login" });
  const [{ image, volumeMounts }] = pod.spec.containers;
  assert.deepEqual(
    [image, pod.spec.priorityClassName, pod.spec.volumes.at(-1), volumeMounts.at(-1)],
    [`bridge@${digest}`, "high", volume, mount],
  );
  assert.deepEqual(
    pod.spec.volumes.map(({ name, secret }, i) => [
      secret?.secretName,
      volumeMounts[i].name === name,
    ]),
    [undefined, "clients", "login-tls", undefined].map((secret) => [secret, true]),
  );
  const backend = { service: { name: "oidc-bridge", port: { name: "http" } } };
  const paths = [{ path: "/", pathType: "Prefix", backend }];
  assert.deepEqual(named(objects, "Ingress").spec, {
    ingressClassName: "nginx",
    tls,
    rules: [{ host: "login.example.com", http: { paths } }],
  });
});

test("the chart renders as a dependency, with enabled as its condition", async () => {
  const dependencies = [{ name: "oidc-bridge", version, condition: "oidc-bridge.enabled" }];
  const chart = directoryWith({
    "Chart.yaml": YAML.stringify({ apiVersion: "v2", name: "shop", version, dependencies }),
  });
  await outputOf(tool("helm"), ["package", CHART, "--destination", `${chart}/charts`]);
  const withIt = (enabled) => ({ "oidc-bridge": { enabled, config: TENANT } });
  assert.ok(named(await render(withIt(true), { chart }), "Deployment"));
  const { status, stdout } = await template(withIt(false), { chart });
  assert.deepEqual([status, stdout.trim()], [0, ""]);
});

test("values that would deploy something wrong are refused, with the cause", async () => {
  const hasty = { ...TENANT, server: { drain_delay: "5s" } };
  for (const [values, cause] of [
    [{}, /config.upstream.url must name your tenant/],
    [{ config: TENANT, replicas: 3 }, /replicas/],
    [{ config: TENANT, ingress: ON }, /ingress.hosts must list a host/],
    [{ config: withVersion(1.2) }, /quote the version in below, which was read as the number 1.2/],
    [{ config: hasty, serviceMonitor: ON }, /drain_delay must be longer/],
    [{ config: { ...TENANT, server: { drain_timeout: 25 } } }, /"25" is not a duration/],
  ]) {
    const { status, stderr } = await template(values);
    assert.notEqual(status, 0);
    assert.match(stderr, cause);
  }
});
