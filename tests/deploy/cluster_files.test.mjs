// The Kubernetes files, as Debian's kubectl renders them. No cluster is involved.
import assert from "node:assert/strict";
import fs from "node:fs";
import { createRequire } from "node:module";
import test from "node:test";
import YAML from "yaml";
import {
  assertServesBothFamilies,
  outputOf,
  read,
  renderKustomize,
  version,
} from "../support/deploy_files.mjs";
import { directoryWith, root } from "../support/process.mjs";

const load = (file) => YAML.parse(read(file));
const portOf = (address) => Number(address.split(":").at(-1));

const printedRule = async (tree) =>
  YAML.parse(await outputOf(`${tree}/deploy/kubernetes/monitoring/prometheus-rule`, []));

const resources = await renderKustomize("monitoring");
const ofKind = (wanted) => resources.filter(({ kind }) => kind === wanted);
const selects = (selector, { metadata }) =>
  Object.entries(selector).every(([key, value]) => metadata.labels[key] === value);

test("the Kubernetes objects are valid, and the PrometheusRule is the rules file", async () => {
  const rule = await printedRule(root);
  assert.deepEqual(rule.spec, load("dashboards/rules.yml"));
  for (const object of [...resources, rule]) {
    const models = object.apiVersion.startsWith("monitoring")
      ? "@kubernetes-models/prometheus-operator"
      : "kubernetes-models";
    const Model = createRequire(import.meta.url)(`${models}/${object.apiVersion}/${object.kind}`)[
      object.kind
    ];
    new Model(object).validate();
    assert.throws(() => new Model({ ...object, metadata: "wrong" }).validate());
  }
});

test("selectors, ports, paths and the config agree", async (t) => {
  const [
    {
      spec: { template: pod, selector },
    },
  ] = ofKind("Deployment");
  const [container] = pod.spec.containers;
  const [configMap] = ofKind("ConfigMap");
  const [[configName, configText]] = Object.entries(configMap.data);
  const { server, admin } = YAML.parse(configText);
  await assertServesBothFamilies(t, configText);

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

  const volume = pod.spec.volumes.find(
    (each) => each.projected?.sources.at(-1).configMap.name === configMap.metadata.name,
  );
  const { mountPath, subPath } = container.volumeMounts.find(({ name }) => name === volume.name);
  assert.deepEqual(
    [container.args, subPath, configMap.metadata.name],
    [["--config", `${mountPath}/${configName}`], undefined, "oidc-bridge"],
  );

  const [delay, timeout, scrape] = [
    server.drain_delay,
    server.drain_timeout,
    monitor.endpoints[0].interval,
  ].map(parseFloat);
  const { periodSeconds, failureThreshold } = container.readinessProbe;
  assert.ok(
    Math.max(periodSeconds * failureThreshold, scrape + 5) <= delay &&
      delay + timeout < pod.spec.terminationGracePeriodSeconds,
  );
  assert.equal(container.image, `oidc-bridge:${version}`);
  const { runAsUser, runAsGroup, fsGroup } = pod.spec.securityContext;
  assert.ok(read("deploy/Dockerfile").includes(`USER ${runAsUser}:${runAsGroup}\n`));
  const { secret } = pod.spec.volumes.find((each) => each.secret);
  assert.deepEqual([fsGroup, secret.defaultMode], [runAsGroup, 0o440]);
});

test("the monitoring folder is the base and a ServiceMonitor", async () => {
  assert.deepEqual(
    resources.filter(({ kind }) => kind !== "ServiceMonitor"),
    await renderKustomize("base"),
  );
});

test("a draining pod is still scraped, and gets no new traffic", () => {
  assert.deepEqual(
    ofKind("Service").map(({ metadata, spec }) => [metadata.name, spec.publishNotReadyAddresses]),
    [
      ["oidc-bridge", undefined],
      ["oidc-bridge-admin", true],
    ],
  );
});

test("kube-prometheus-stack picks up the monitor and the rule, and keeps 14 days", async () => {
  assert.equal(ofKind("ServiceMonitor")[0].metadata.labels.release, "kube-prometheus-stack");
  const copy = directoryWith();
  for (const part of ["deploy/kubernetes", "dashboards/rules.yml"])
    fs.cpSync(`${root}/${part}`, `${copy}/${part}`, { recursive: true });
  const monitor = "deploy/kubernetes/monitoring/service-monitor.yaml";
  fs.writeFileSync(`${copy}/${monitor}`, read(monitor).replace(/release: .*/, "release: ours"));
  assert.equal((await printedRule(copy)).metadata.labels.release, "ours");

  const { prometheusSpec } = load("deploy/kubernetes/monitoring/stack-values.yaml").prometheus;
  assert.ok(Number(/^(\d+)d$/.exec(prometheusSpec.retention)[1]) > 14);
});
