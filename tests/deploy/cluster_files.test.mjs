import assert from "node:assert/strict";
import fs from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import test from "node:test";
import YAML from "yaml";
import { directoryWith, root, run } from "../support/process.mjs";
import { cli } from "../support/proxy.mjs";

const read = (file) => fs.readFileSync(path.join(root, file), "utf8");
const load = (file) => YAML.parse(read(file));
const portOf = (address) => Number(address.split(":").at(-1));
const assertValidConfig = async (file) =>
  assert.equal((await cli(["check", "--config", path.join(root, file)])).status, 0);

function resourcesOf(directory) {
  return load(`${directory}/kustomization.yaml`).resources.flatMap((name) =>
    name.endsWith(".yaml")
      ? YAML.parseAllDocuments(read(`${directory}/${name}`)).map((document) => document.toJS())
      : resourcesOf(`${directory}/${name}`),
  );
}

const resources = resourcesOf("deploy/kubernetes/monitoring");
const ofKind = (wanted) => resources.filter(({ kind }) => kind === wanted);
const selects = (selector, { metadata }) =>
  Object.entries(selector).every(([key, value]) => metadata.labels[key] === value);

test("the Kubernetes objects are valid, and the PrometheusRule is the rules file", async () => {
  const rule = YAML.parse(
    (await run(`${root}/deploy/kubernetes/monitoring/prometheus-rule`, [])).stdout,
  );
  assert.deepEqual(rule.spec, load("dashboards/rules.yml"));
  for (const object of [...resources, rule]) {
    const models = object.apiVersion.startsWith("monitoring")
      ? "@kubernetes-models/prometheus-operator"
      : "kubernetes-models";
    const Model = createRequire(import.meta.url)(`${models}/${object.apiVersion}/${object.kind}`)[
      object.kind
    ];
    new Model(object).validate();
    assert.throws(() => new Model({ ...object, spec: "wrong" }).validate());
  }
});

test("selectors, ports, paths and the config agree", async () => {
  const [
    {
      spec: { template: pod, selector },
    },
  ] = ofKind("Deployment");
  const [container] = pod.spec.containers;
  const {
    configMapGenerator: [configMap],
    images: [image],
  } = load("deploy/kubernetes/base/kustomization.yaml");
  const configFile = `deploy/kubernetes/base/${configMap.files[0]}`;
  const { server, admin } = load(configFile);
  await assertValidConfig(configFile);

  for (const labels of [
    selector.matchLabels,
    ofKind("PodDisruptionBudget")[0].spec.selector.matchLabels,
    ...ofKind("Service").map(({ spec }) => spec.selector),
  ]) {
    assert.ok(selects(labels, pod));
  }
  assert.deepEqual(container.ports, [
    { name: "http", containerPort: portOf(server.listen) },
    { name: "admin", containerPort: portOf(admin.listen) },
  ]);
  assert.deepEqual(
    ofKind("Service").map(({ spec }) => [
      spec.clusterIP,
      ...spec.ports.map(({ targetPort }) => targetPort),
    ]),
    [
      [undefined, "http"],
      ["None", "admin"],
    ],
  );
  assert.deepEqual(
    [container.readinessProbe.httpGet, container.livenessProbe.httpGet],
    [
      { path: "/readyz", port: "admin" },
      { path: "/healthz", port: "admin" },
    ],
  );

  const [{ spec: monitor }] = ofKind("ServiceMonitor");
  assert.deepEqual(
    ofKind("Service")
      .filter((service) => selects(monitor.selector.matchLabels, service))
      .map(({ spec }) => spec.ports[0].name),
    [monitor.endpoints[0].port],
  );

  const volume = pod.spec.volumes.find((each) => each.configMap?.name === configMap.name);
  const { mountPath, subPath } = container.volumeMounts.find(({ name }) => name === volume.name);
  assert.deepEqual(
    [container.args, subPath, configMap.options.disableNameSuffixHash],
    [["--config", `${mountPath}/${configMap.files[0]}`], undefined, true],
  );

  const [delay, timeout, scrape] = [
    server.drain_delay,
    server.drain_timeout,
    monitor.endpoints[0].interval,
  ].map(parseFloat);
  const { periodSeconds, failureThreshold } = container.readinessProbe;
  assert.ok(
    Math.max(periodSeconds * failureThreshold, scrape) < delay &&
      delay + timeout < pod.spec.terminationGracePeriodSeconds,
  );
  assert.equal((await cli(["--version"])).stdout, `${container.image} ${image.newTag}\n`);
  assert.ok(read("deploy/Dockerfile").includes(`USER ${pod.spec.securityContext.runAsUser}:`));
});

test("the Compose file's mounts exist, and its parts point at each other", async () => {
  const { services } = load("deploy/compose/compose.yaml");
  const mounts = Object.fromEntries(
    Object.values(services)
      .flatMap(({ volumes }) => volumes)
      .filter((volume) => volume.startsWith("."))
      .map((volume) => volume.split(":"))
      .map(([source, target]) => [target, path.join("deploy/compose", source)]),
  );
  for (const source of Object.values(mounts))
    assert.ok(fs.existsSync(path.join(root, source)), source);

  const [, config] = services["oidc-bridge"].command;
  const configFile = `${mounts[path.dirname(config)]}/${path.basename(config)}`;
  await assertValidConfig(configFile);
  const prometheus = Object.fromEntries(
    ["prometheus.yml", "rules.yml"].map((name) => [name, read(mounts[`/etc/prometheus/${name}`])]),
  );
  assert.match(
    (
      await run("promtool", ["check", "config", "prometheus.yml"], {
        cwd: directoryWith(prometheus),
      })
    ).stdout,
    /SUCCESS: \d+ rules found/,
  );
  assert.deepEqual(
    YAML.parse(prometheus["prometheus.yml"]).scrape_configs[0].static_configs[0].targets,
    [`oidc-bridge:${portOf(load(configFile).admin.listen)}`],
  );
  assert.equal(
    load("deploy/compose/grafana/datasource.yml").datasources[0].url,
    `http://prometheus:${portOf(services.prometheus.ports[0])}`,
  );
  assert.equal(
    mounts[load("deploy/compose/grafana/dashboards.yml").providers[0].options.path],
    "dashboards",
  );
  assert.ok(
    Object.values(services)
      .flatMap(({ ports }) => ports)
      .every((port) => port.startsWith("127.0.0.1:")),
  );
});
