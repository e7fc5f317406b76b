// The Helm chart, as the real `helm` lints and renders it. No cluster is involved.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import test from "node:test";
import YAML from "yaml";
import { RELEASES } from "../release/recording.mjs";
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
import { OBSERVE, runPlan, saveSecret, traitsOf } from "../support/plan.mjs";
import { directoryWith, plainBinary, root, run } from "../support/process.mjs";
import { assertError, LOGIN, startProxy, startStack } from "../support/proxy.mjs";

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

// Text is taken as it is written.
const valuesFlag = (values) => [
  "-f",
  `${directoryWith({ values: typeof values === "string" ? values : YAML.stringify(values) })}/values`,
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
const ofKind = (objects, kind) => objects.find((object) => object.kind === kind);
const configIn = (objects) => YAML.parse(ofKind(objects, "ConfigMap").data["config.yaml"]);

/** The label that the Prometheus Operator would give the release's series. */
const jobIn = (objects) =>
  objects.find(({ spec }) => spec?.clusterIP === "None").metadata.labels[
    ofKind(objects, "ServiceMonitor").spec.jobLabel
  ];

function copyOfChart() {
  const chart = `${directoryWith()}/oidc-bridge`;
  fs.cpSync(CHART, chart, { recursive: true, verbatimSymlinks: true });
  return chart;
}

/** Lays out the pod's volumes in a folder, as the kubelet would, and gives the config's path. */
function mountVolumes(objects, secrets) {
  const { containers, volumes } = ofKind(objects, "Deployment").spec.template.spec;
  const top = directoryWith();
  for (const { name, mountPath } of containers[0].volumeMounts) {
    const volume = volumes.find((each) => each.name === name);
    fs.mkdirSync(top + mountPath, { recursive: true });
    for (const { secret, configMap } of volume.projected?.sources ?? [volume]) {
      const files = secret
        ? secrets[secret.name ?? secret.secretName]
        : named(objects, "ConfigMap", configMap.name).data;
      for (const [file, content] of Object.entries(files))
        fs.writeFileSync(
          `${top}${mountPath}/${file}`,
          content.replaceAll(" /run/", ` ${top}/run/`),
        );
    }
  }
  return top + containers[0].args[1];
}

test("the chart's copies of the rules, the dashboards and the schema are current", async () => {
  const fresh = directoryWith();
  await outputOf(`${root}/deploy/helm/update-chart`, [fresh]);
  for (const file of [
    "values.schema.json",
    ...fs.readdirSync(`${fresh}/files`).map((name) => `files/${name}`),
  ]) {
    assert.ok(
      fs.readFileSync(`${fresh}/${file}`).equals(fs.readFileSync(`${CHART}/${file}`)),
      `${file} is stale: run deploy/helm/update-chart`,
    );
  }
});

test("a copy of the chart's folder renders", async () => {
  assert.deepEqual(await render(EVERYTHING, { chart: copyOfChart() }), await render(EVERYTHING));
});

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
    .replace("drain_delay: 35s", "drain_delay: 0s")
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

test("two releases in one namespace share no name, selector or job", async () => {
  const [blue, green] = await Promise.all(
    ["blue", "green"].map((release) => render(EVERYTHING, { release })),
  );
  blue.forEach(({ metadata, spec }, i) => {
    assert.notEqual(metadata.name, green[i].metadata.name);
    if (spec?.selector) assert.notDeepEqual(spec.selector, green[i].spec.selector);
  });
  assert.deepEqual([jobIn(blue), jobIn(green)], ["blue-oidc-bridge", "green-oidc-bridge"]);
  const kept = { config: TENANT, serviceMonitor: { ...ON, job: "oidc-bridge" } };
  assert.equal(jobIn(await render(kept, { release: "blue" })), "oidc-bridge");
});

test("the usual values of a chart reach the pod and the ingress", async () => {
  const digest = `sha256:${"0".repeat(64)}`;
  const [volume, mount] = [
    { name: "ca", configMap: { name: "ca" } },
    { name: "ca", mountPath: "/ca" },
  ];
  const variable = { name: "BILLING", valueFrom: { secretKeyRef: { name: "a", key: "b" } } };
  const tls = [{ secretName: "login-tls", hosts: ["login.example.com"] }];
  const objects = await render({
    config: withVersion("1.20"),
    existingSecret: "clients",
    tlsSecret: "login-tls",
    image: { repository: "bridge", digest },
    podLabels: { team: "login", "app.kubernetes.io/name": "would break the selector" },
    priorityClassName: "high",
    extraEnv: [variable],
    extraVolumes: [volume],
    extraVolumeMounts: [mount],
    ingress: { ...ON, className: "nginx", hosts: [{ host: "login.example.com" }], tls },
  });
  assert.match(named(objects, "ConfigMap").data["config.yaml"], /below: "1.20"/);
  const { selector, template: pod } = named(objects, "Deployment").spec;
  assert.deepEqual(pod.metadata.labels, { ...selector.matchLabels, team: "login" });
  const [{ image, volumeMounts, env }] = pod.spec.containers;
  assert.deepEqual(env, [variable]);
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

test("the chart works as a dependency, with enabled as its condition, and twice", async () => {
  const [dependency] = YAML.parse(
    /^dependencies:[^`]*/m.exec(read("docs/deployment.md"))[0],
  ).dependencies;
  const dependencies = [dependency, { ...dependency, alias: "eu", condition: "eu.enabled" }];
  const chart = `${path.dirname(copyOfChart())}/shop`;
  fs.mkdirSync(chart);
  fs.writeFileSync(
    `${chart}/Chart.yaml`,
    YAML.stringify({ apiVersion: "v2", name: "shop", version, dependencies }),
  );
  await outputOf(tool("helm"), ["dependency", "update", "--skip-refresh", chart]);

  const valuesWith = (enabled) => ({
    global: { region: "eu" },
    "oidc-bridge": { ...EVERYTHING, enabled },
    eu: { enabled, nameOverride: "eu", config: TENANT },
  });
  const objects = await render(valuesWith(true), { chart, release: "shop" });
  const [first, second] = ["shop-oidc-bridge", "shop-eu"].map((name) =>
    named(objects, "Deployment", name),
  );
  assert.notDeepEqual(first.spec.selector, second.spec.selector);
  assert.deepEqual(
    ofKind(objects, "PrometheusRule").spec,
    YAML.parse(read("dashboards/rules.yml")),
  );
  const { status, stdout } = await template(valuesWith(false), { chart });
  assert.deepEqual([status, stdout.trim()], [0, ""]);
});

test("a config that plan wrote finds its secrets in the pod", async (t) => {
  const { tenant, proxy, loginWithCode } = await startStack(t, OBSERVE);
  tenant.legacyEndpoints = true;
  const client = tenant.clients.get(LOGIN.client_id);
  assert.equal((await loginWithCode()).status, 200);
  await traitsOf(proxy, client.id, "endpoint");
  saveSecret(proxy, client);
  const { stdout: planned } = await runPlan(proxy, "--format", "config");
  assert.match(planned, /^ +secret_file: mobile-app.secret$/m);

  const secrets = { ours: { "mobile-app.secret": client.secret } };
  // The second path is the one that the chart has always offered.
  for (const config of [planned, planned.replace("secret_file: ", "$&/run/secrets/oidc-bridge/")]) {
    const objects = await render(
      `existingSecret: ours\nconfig:\n${config.replaceAll(/^/gm, "  ")}`,
    );
    await outputOf(plainBinary, ["check", "--config", mountVolumes(objects, secrets)]);
  }
});

test("the manual's values pass the manual's check, which finds what the schema cannot", async () => {
  const manual = read("docs/deployment.md");
  const [values] = /^image:[^`]*/m.exec(manual);
  const [commands] = /^helm template[^`]*/m.exec(manual);
  const check = (text) =>
    run(
      "sh",
      [
        "-ec",
        commands
          .replace("helm", tool("helm"))
          .replace(" deploy/", ` ${root}/deploy/`)
          .replace(/^oidc-bridge/m, plainBinary),
      ],
      {
        cwd: directoryWith({ "values.yaml": text }),
      },
    );
  const right = await check(values);
  assert.equal(right.status, 0, right.stderr);
  const wrong = await check(values.replace("secret_file: billing.secret,", ""));
  assert.match(
    wrong.stderr,
    /rendered.yaml:\d+: clients.aBcD1234.legacy_id_token needs secret_file/,
  );
});

test("Prometheus scrapes every 30 s, unless a pod drains too quickly for that", async () => {
  const timesWith = async (server, interval) => {
    const objects = await render({
      config: { ...TENANT, server },
      serviceMonitor: { ...ON, interval },
    });
    return [
      ofKind(objects, "ServiceMonitor").spec.endpoints[0].interval,
      configIn(objects).server.drain_delay,
      ofKind(objects, "Deployment").spec.template.spec.terminationGracePeriodSeconds,
    ];
  };
  assert.deepEqual(await timesWith(), ["30s", "35s", 65]);
  assert.deepEqual(await timesWith({ drain_delay: "10s" }), ["5s", "10s", 40]);
  assert.deepEqual(await timesWith({}, "15s"), ["15s", "35s", 65]);
});

test("each alert links to its section of the runbook, wherever that is published", async () => {
  const runbookUrl = "https://wiki.example.com/bridge?page=$1&a=b";
  const objects = await render({ config: TENANT, prometheusRule: { ...ON, runbookUrl } });
  const expected = YAML.parse(read("dashboards/rules.yml"));
  const alerts = expected.groups.flatMap(({ rules }) => rules).filter(({ alert }) => alert);
  assert.notEqual(alerts.length, 0);
  for (const { alert, annotations } of alerts)
    annotations.runbook_url = `${runbookUrl}#${alert.toLowerCase()}`;
  assert.deepEqual(ofKind(objects, "PrometheusRule").spec, expected);
});

test("the values of 0.3.0 give the same deployment, also with --reuse-values", async () => {
  const released = read("tests/deploy/values-0.3.0.yaml");
  const values = released
    .replace('url: ""', `url: ${TENANT.upstream.url}`)
    .replaceAll("enabled: false", "enabled: true");
  // That flag puts the old chart's values in the place of this one's.
  const reusing = copyOfChart();
  fs.writeFileSync(`${reusing}/values.yaml`, released);
  for (const chart of [CHART, reusing]) {
    const objects = await render(values, { chart });
    const { admin, ...config } = configIn(objects);
    assert.deepEqual({ ...config, admin: { listen: admin.listen } }, YAML.parse(values).config);
    assert.deepEqual(
      [
        jobIn(objects),
        ofKind(objects, "ServiceMonitor").spec.endpoints[0].interval,
        ofKind(objects, "Deployment").spec.selector.matchLabels,
      ],
      [
        "oidc-bridge",
        "5s",
        { "app.kubernetes.io/name": "oidc-bridge", "app.kubernetes.io/instance": "oidc-bridge" },
      ],
    );
  }
});

test("Helm accepts every released config, and passes on each of its values", async () => {
  const assertHolds = (actual, given) => {
    if (given?.constructor !== Object) return assert.deepEqual(actual, given);
    for (const key in given) assertHolds(actual[key], given[key]);
  };
  const keyAlone =
    "upstream: { url: 'https://a.example' }\nsessions:\nclients:\n  a:\n    legacy_id_token:\n";
  const configs = RELEASES.flatMap((release) => {
    const folder = `tests/release/${release}/configs`;
    return fs.readdirSync(`${root}/${folder}`).map((name) => read(`${folder}/${name}`));
  });
  for (const text of [...configs, keyAlone])
    assertHolds(
      configIn(await render(`config:\n${text.replaceAll(/^/gm, "  ")}`)),
      YAML.parse(text),
    );
});

test("values that would deploy something wrong are refused, with the cause", async () => {
  const facebook = { app_id: 12345678901234567n, app_secret_file: "facebook.secret" };
  const hasty = { ...TENANT, server: { drain_delay: "5s" } };
  for (const [values, cause] of [
    [{}, /config.upstream.url must name your tenant/],
    [{ config: TENANT, replicas: 3 }, /replicas/],
    [{ config: TENANT, ingress: ON }, /ingress.hosts must list a host/],
    [{ config: withVersion(1.2) }, /quote the version in below, which was read as the number 1.2/],
    [{ config: { ...TENANT, legacy: { mode: "rewirte" } } }, /legacy.mode[^]*rewrite/],
    [{ config: { ...TENANT, legacy: { rollout: [{ mode: "reject", precent: 5 }] } } }, /precent/],
    [{ config: { ...TENANT, clients: { a: { social: { facebook } } } } }, /quote the app_id/],
    [{ config: hasty, serviceMonitor: ON }, /drain_delay must be longer/],
    [{ config: { ...TENANT, server: { drain_timeout: 25 } } }, /"25" is not a duration/],
  ]) {
    const { status, stderr } = await template(values);
    assert.notEqual(status, 0);
    assert.match(stderr, cause);
  }
});
